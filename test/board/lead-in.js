// Runs a bench in step with the clock, and leads real sockets in to its board. For use in a network namespace.
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { findProgram } from "../support/needs.js";
import { ADDRESSES, Bench, PORTAL } from "./support.js";

const STEP_MS = 20;
const GROUP = { address: "224.0.0.251", port: 5353 };

/** `host` is the test's bench of real programs. The board's addresses become this computer's. */
export async function liveBoard(host) {
  const board = new Bench("xs", "door", ["door"]);
  board.addPortal();
  board.outside = board.lab.network.addHost({ name: "outside", address: "203.0.113.71" });
  const pump = setInterval(() => board.device && board.run(STEP_MS), STEP_MS / 2);
  host.cleanups.push(() => (clearInterval(pump), board.powerOff()));
  for (const address of [ADDRESSES[0], PORTAL]) {
    execFileSync(findProgram("ip"), ["address", "replace", `${address}/32`, "dev", "lo"]);
    const sockets = new Set();
    const server = createServer({ noDelay: true }, (socket) => {
      const stream = board.outside.connectTcp(
        { address, port: 80 },
        { onConnected() {}, onData: (bytes) => socket.write(Buffer.from(bytes)), onClosed: () => socket.end() },
      );
      sockets.add(socket);
      socket.on("data", (bytes) => stream.write(Uint8Array.from(bytes)));
      socket.on("error", () => undefined).on("close", () => stream.close());
    });
    await once(server.listen(80, address), "listening");
    host.cleanups.push(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  }
  return board;
}

/** Joins the board's multicast DNS to that of `lo`. */
export async function leadInMdns(host, board) {
  const socket = createSocket({ type: "udp4", reuseAddr: true });
  await once(socket.bind(GROUP.port), "listening");
  socket.addMembership(GROUP.address, "127.0.0.1");
  socket.setMulticastInterface("127.0.0.1");
  host.cleanups.push(() => socket.close());
  const group = board.lab.network.addHost({ name: "group", address: GROUP.address });
  const inner = group.openUdp(GROUP.port, { onDatagram: (bytes) => socket.send(bytes, GROUP.port, GROUP.address) });
  socket.on("message", (bytes) => inner.send(Uint8Array.from(bytes), { ...GROUP, address: board.host.address }));
}

/** Leads the board's connections to its broker out to a real one. */
export function leadOutToBroker(board, port) {
  board.broker.stop();
  board.broker.host.listenTcp(1883, {
    onStream(stream) {
      const socket = connect({ host: "127.0.0.1", port, noDelay: true }).unref();
      socket.on("data", (bytes) => stream.write(Uint8Array.from(bytes)));
      socket.on("error", () => undefined).on("close", () => stream.close());
      return { onData: (bytes) => socket.write(Buffer.from(bytes)), onClosed: () => socket.destroy() };
    },
  });
}

/** The board's serial port, as Web Serial gives one. */
export function serialPortOf(board) {
  return {
    readable: new ReadableStream({
      start: (controller) => void (board.onSerial = (bytes) => controller.enqueue(bytes)),
      cancel: () => void (board.onSerial = undefined),
    }),
    writable: new WritableStream({ write: (bytes) => void board.device.call("sendSerial", [...bytes]) }),
  };
}

import { createSocket, type Socket } from "node:dgram";
import { isIP } from "node:net";
import { formatEndpoint, sameEndpoint } from "../../../firmware/bytes/address.js";
import { copyBytes } from "../../../firmware/bytes/bytes.js";
import type { DatagramReceiver, DatagramSocket, Endpoint } from "../../../firmware/platform.js";
import { canonicalAddress, isLoopback } from "./address.js";
import { Backlog, PROBE_BYTES } from "./backlog.js";
import { bindFailure, SetupError, type RealNetwork } from "./network.js";

/** Holds a burst while the process is busy. The system may grant less, and takes the memory only when it is needed. */
const RECEIVE_BYTES = 4 * 2 ** 20;

export interface SocketOwner {
  readonly network: RealNetwork;
  readonly name: string;
  readonly address: string;
  readonly backlogs: Map<number, Backlog>;
  log(kind: "warning", text: string): void;
}

function bind(local: Endpoint): Socket | undefined {
  const family = isIP(local.address);
  const socket = createSocket({
    type: family === 6 ? "udp6" : "udp4",
    // Every address is numeric, and with a lookup that answers at once, bind does too.
    lookup: (host, _options, done) => done(null, host, family),
  });
  const errors: NodeJS.ErrnoException[] = [];
  socket.once("error", (error) => errors.push(error));
  socket.bind({ ...local, exclusive: true });
  if (errors[0]) {
    socket.close();
    if (errors[0].code === "EADDRINUSE") return undefined;
    throw bindFailure("UDP", local, errors[0]);
  }
  return socket.removeAllListeners("error");
}

/** False too if the address is not this machine's. */
export function isFreeUdpPort(local: Endpoint): boolean {
  try {
    return bind(local)?.close() !== undefined;
  } catch {
    return false;
  }
}

/** Returns the address as sockets report it. Throws unless a socket can be bound to it, and to it alone. */
export function checkLocalAddress(text: string): string {
  const address = canonicalAddress(text);
  if (address === undefined || address === "0.0.0.0" || address === "::")
    throw new SetupError(`"${text}" is not the numeric address of one interface`);
  bind({ address, port: 0 })?.close();
  return address;
}

/** Returns nothing if the port is taken, and throws if it cannot be opened for another reason. */
export function openUdp(owner: SocketOwner, port: number, receiver: DatagramReceiver): DatagramSocket | undefined {
  const { network, name, address } = owner;
  const local = { address, port };
  const family = isIP(address);
  const socket = bind(local);
  if (!socket) return undefined;
  socket.on("error", (error) => owner.log("warning", `UDP ${port}: ${error.message}`));
  try {
    socket.setRecvBufferSize(RECEIVE_BYTES);
  } catch {
    // Some systems refuse rather than grant less.
  }
  network.owners.udp.set(formatEndpoint(local), name);
  const backlog = new Backlog(network, (probe) => socket.send(probe, port, address, () => undefined));
  owner.backlogs.set(port, backlog);

  // When datagrams come in a burst, what they cause is sent in a burst, which wakes each peer once.
  let received = 0;
  const waiting: [Uint8Array, Endpoint][] = [];
  socket.on("message", (message, from) => {
    if (received++ === 0) setImmediate(endTurn);
    if (message.length === PROBE_BYTES && sameEndpoint(from, local)) return backlog.onProbe(message);
    const source = { address: from.address, port: from.port };
    const bytes = new Uint8Array(message.buffer, message.byteOffset, message.length);
    if ((!network.tap && !network.links.isImpaired) || network.isOwn("udp", source)) deliver(bytes, source);
    else network.carry(source, local, copyBytes(bytes), () => deliver(bytes, source));
  });
  function deliver(bytes: Uint8Array, source: Endpoint): void {
    if (!isOpen) return;
    network.tap?.({ kind: "delivery", ...network.hop("udp", source, local), bytes: copyBytes(bytes) });
    network.guard(name, () => receiver.onDatagram(bytes, source));
  }

  let isOpen = true;
  let lastComplaint = "";
  const complain = (destination: Endpoint, why: string) => {
    const isConfined = isLoopback(address) && !isLoopback(destination.address);
    const text = `cannot send to ${formatEndpoint(destination)}: ${isConfined ? `${address} reaches only this machine` : why}`;
    if (text !== lastComplaint) owner.log("warning", (lastComplaint = text));
  };
  const transmit = (bytes: Uint8Array, destination: Endpoint) =>
    socket.send(bytes, destination.port, destination.address, (error) => {
      if (error) complain(destination, error.message);
    });
  const endTurn = () => {
    received = 0;
    for (const [bytes, destination] of waiting.splice(0)) transmit(bytes, destination);
  };
  return {
    send(sent, destination) {
      if (!isOpen) return;
      if (isIP(destination.address) !== family || !(destination.port > 0 && destination.port <= 0xffff))
        return complain(destination, "it is no address and port of this socket's kind");
      const bytes = copyBytes(sent);
      network.carry(local, destination, bytes, () => {
        if (!isOpen) return;
        if (received > 1) waiting.push([bytes, destination]);
        else transmit(bytes, destination);
      });
    },
    close() {
      if (!isOpen) return;
      isOpen = false;
      endTurn();
      owner.backlogs.delete(port);
      network.owners.udp.delete(formatEndpoint(local));
      socket.removeAllListeners("message").close();
    },
  };
}

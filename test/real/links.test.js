// Delay and loss, on real sockets. A busy machine can only lengthen a delay, so only its least is checked.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import { RealHost } from "#host-sim/platform/real/host.js";
import { NO_IMPAIRMENT } from "#host-sim/platform/real/links.js";
import { MemoryBus } from "#host-sim/platform/real/memory-bus.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { benchTest, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const address = "127.0.0.1";
const ignore = () => undefined;

function impairedNode(impairment) {
  const network = new RealNetwork();
  network.links.core = new Set(["node"]);
  network.links.impairment = { ...NO_IMPAIRMENT, ...impairment };
  return new RealHost(network, { name: "node", address });
}

benchTest("datagrams to and from an outside phone are delayed each way, or lost", [], async (bench) => {
  const host = impairedNode({ accessDelayMs: 60 });
  const tapped = [];
  host.network.tap = ({ kind, bytes, lost }) => kind === "datagram" && tapped.push([bytes[0], lost]);
  const echo = host.openUdp(7000, { onDatagram: (bytes, source) => echo.send(bytes, source) });
  const phone = createSocket("udp4").bind(7002, address);
  bench.cleanups.push(
    () => echo.close(),
    () => phone.close(),
  );
  const heard = [];
  phone.on("message", ([number]) => heard.push(number));

  const start = performance.now();
  phone.send(Uint8Array.of(1), 7000, address);
  await once(phone, "message");
  assert.ok(performance.now() - start > 115);

  host.network.links.impairment = { ...NO_IMPAIRMENT, loss: 1 };
  echo.send(Uint8Array.of(2), { address, port: 7002 });
  phone.send(Uint8Array.of(3), 7000, address);
  await until("the lost datagrams", () => tapped.length === 4);
  host.network.links.impairment = NO_IMPAIRMENT;
  phone.send(Uint8Array.of(4), 7000, address);
  await once(phone, "message");
  assert.deepEqual(heard, [1, 4]);
  assert.deepEqual(
    tapped.filter(([, lost]) => lost).map(([number]) => number),
    [2, 3],
  );
});

benchTest("a stream is delayed, loses nothing, and keeps its order when the delay ends", [], async (bench) => {
  const host = impairedNode({ accessDelayMs: 60, loss: 1 });
  const server = createServer().listen(7004, address);
  bench.cleanups.push(() => server.close());
  let start;
  const stream = host.connectTcp(
    { address, port: 7004 },
    {
      onConnected() {
        start = performance.now();
        stream.write(Uint8Array.of(1));
        host.network.links.impairment = NO_IMPAIRMENT;
        stream.write(Uint8Array.of(2));
        stream.close();
      },
      onData: ignore,
      onClosed: ignore,
    },
  );
  const [socket] = await once(server, "connection");
  assert.deepEqual([...Buffer.concat(await socket.toArray())], [1, 2]);
  assert.ok(performance.now() - start >= 60);
});

test("the radio link is delayed both ways, and remote control is not", async () => {
  const bus = new MemoryBus();
  const node = impairedNode({ accessDelayMs: 40 }).network.links.radioSide("node", bus);
  const heard = [];
  const listener = { onMessage: (topic) => heard.push(topic) };
  node.subscribe("baton/+/radio/up", listener);
  for (const filter of ["baton/alice/radio/down", "baton/node/reply"]) bus.subscribe(filter, listener);
  bus.publish("baton/alice/radio/up", Uint8Array.of(0));
  for (const topic of ["baton/alice/radio/down", "baton/node/reply"]) node.publish(topic, Uint8Array.of(0));
  await until("all three", () => heard.length === 3);
  assert.equal(heard[0], "baton/node/reply");
});

test.run();

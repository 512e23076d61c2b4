// A node with a second address, on real sockets.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { RealHost } from "#host-sim/platform/real/host.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { PhoneHost } from "#host-sim/platform/real/phone-host.js";
import { readIdentity, TlsHost } from "#host-sim/platform/real/tls-host.js";
import { benchTest, until } from "../support/bench.js";
import { authority } from "../support/certificates.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const [FIRST, SECOND, THIRD] = ["127.0.0.1", "127.0.0.2", "127.0.0.3"];
const options = { name: "node", address: FIRST };
const ignore = () => undefined;

benchTest("UDP is sent from the address that is named, and answered there", [], async (bench) => {
  const host = new RealHost(new RealNetwork(), options);
  const peer = createSocket("udp4").bind(7000, FIRST);
  await once(peer, "listening");
  peer.on("message", (_bytes, { address, port }) => peer.send(address, port, address));
  const heard = [];
  const open = (address) =>
    host.openUdp(7002, { onDatagram: (bytes) => heard.push([address, Buffer.from(bytes).toString()]) }, address);
  const sockets = [open(SECOND), open(undefined)];
  bench.cleanups.push(() => [peer, ...sockets].forEach((each) => each.close()));
  assert.equal(open(SECOND), undefined);
  for (const [at, socket] of sockets.entries()) {
    socket.send(Uint8Array.of(1), { address: FIRST, port: 7000 });
    await until("the answer", () => heard.length > at);
  }
  assert.deepEqual(heard, [
    [SECOND, SECOND],
    [undefined, FIRST],
  ]);
});

benchTest("TCP and TLS are dialled from, and accepted on, the address that is named", ["openssl"], async (bench) => {
  const root = authority(bench.path(""));
  const { certificate, key } = root.issue(`IP:${THIRD}`);
  const server = new TlsHost(new RealNetwork(), options, 7005, readIdentity(certificate, key));
  const phone = new PhoneHost(new RealNetwork(), options, { authorities: [root.pem] });
  const heard = [];
  const receiver = { onConnected: ignore, onData: ignore, onClosed: ignore };
  const keep = (closable) => bench.cleanups.push(() => closable.close());
  const onStream = (stream, { address }, isTls) => (keep(stream), heard.push([address, isTls]), receiver);
  keep(server.listenTcp(7004, { onStream }, THIRD));
  await server.network.listening();

  phone.connectTcp({ address: FIRST, port: 7004 }, { ...receiver, onClosed: () => heard.push("refused") });
  await until("the refusal", () => heard.length === 1);
  keep(phone.connectTcp({ address: THIRD, port: 7004 }, receiver, SECOND));
  await until("TCP", () => heard.length === 2);
  keep(phone.connectTls({ address: THIRD, port: 7005 }, THIRD, receiver, SECOND));
  await until("TLS", () => heard.length === 3);
  assert.deepEqual(heard, ["refused", [SECOND, false], [SECOND, true]]);
});

test("an address that the machine does not have is refused by name", () => {
  const host = new PhoneHost(new RealNetwork(), options);
  const peer = { address: FIRST, port: 7004 };
  for (const [address, refusal] of [
    ["192.0.2.77", /192\.0\.2\.77 is not an address of this machine/],
    ["wlan0", /"wlan0" is not the numeric address of one interface/],
    ["0.0.0.0", /"0\.0\.0\.0" is not the numeric address of one interface/],
  ]) {
    assert.throws(() => host.openUdp(7002, {}, address), refusal);
    assert.throws(() => host.listenTcp(7002, {}, address), refusal);
    assert.throws(() => host.connectTcp(peer, {}, address), refusal);
    assert.throws(() => host.connectTls(peer, FIRST, {}, address), refusal);
  }
});

test.run();

// A host with several addresses, in virtual time.
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { linkSettings } from "#host-sim/lab/backends/virtual/virtual-lab.js";
import { VirtualNetwork } from "#host-sim/platform/virtual/network.js";
import { assert, test } from "../support/test.js";

const [FIRST, SECOND, PEER] = ["198.51.100.1", "198.51.100.2", "192.0.2.1"];

function twoHosts() {
  const network = new VirtualNetwork(1, linkSettings(DEFAULT_SETTINGS));
  const phone = network.addHost({ name: "phone", address: FIRST, furtherAddresses: [SECOND] });
  const peer = network.addHost({ name: "peer", address: PEER });
  return { network, phone, peer, run: () => network.scheduler.runUntil(network.scheduler.now + 1000) };
}

test("each address has its own UDP ports, and all count as the host's", () => {
  const { network, phone, peer, run } = twoHosts();
  const [heard, hops] = [[], []];
  network.tap = ({ kind, from, to }) => kind === "datagram" && hops.push(`${from}>${to}`);
  const echo = peer.openUdp(7, { onDatagram: (bytes, source) => echo.send(bytes, source) });
  const open = (address) => phone.openUdp(5060, { onDatagram: ([byte]) => heard.push([address, byte]) }, address);
  const [first, second] = [open(undefined), open(SECOND)];
  assert.deepEqual([open(FIRST), open(SECOND), phone.udp.size], [undefined, undefined, 2]);
  second.send(Uint8Array.of(2), { address: PEER, port: 7 });
  run();
  assert.deepEqual(heard, [[SECOND, 2]]);
  assert.deepEqual(hops, ["phone>peer", "peer>phone"]);

  second.close();
  echo.send(Uint8Array.of(3), { address: SECOND, port: 5060 });
  first.send(Uint8Array.of(1), { address: PEER, port: 7 });
  run();
  assert.deepEqual([heard.slice(1), phone.udp.size], [[[undefined, 1]], 1]);
});

test("TCP is dialled from the address that is named, and accepted only there", () => {
  const { phone, peer, run } = twoHosts();
  const heard = [];
  const receiver = (name) => ({ onConnected() {}, onData() {}, onClosed: () => heard.push(`${name} closed`) });
  const acceptor = { onStream: (_stream, { address }) => (heard.push(`from ${address}`), receiver("accepted")) };
  peer.listenTcp(5060, acceptor);
  phone.listenTcp(5060, acceptor, SECOND);
  phone.connectTcp({ address: PEER, port: 5060 }, receiver("outward"), SECOND);
  for (const address of [FIRST, SECOND]) peer.connectTcp({ address, port: 5060 }, receiver(address));
  run();
  assert.deepEqual(heard, [`from ${SECOND}`, `${FIRST} closed`, `from ${PEER}`]);
});

test("an address that is another host's is refused by name", () => {
  const { network, phone } = twoHosts();
  const refusal = /192\.0\.2\.1 is not an address of phone, which has 198\.51\.100\.1 and 198\.51\.100\.2/;
  assert.throws(() => phone.openUdp(5060, {}, PEER), refusal);
  assert.throws(() => phone.listenTcp(5060, {}, PEER), refusal);
  assert.throws(() => phone.connectTcp({ address: PEER, port: 5060 }, {}, PEER), refusal);
  const third = { name: "third", address: "192.0.2.3", furtherAddresses: [SECOND] };
  assert.throws(() => network.addHost(third), /Two hosts have the address 198\.51\.100\.2/);
});

test.run();

// The path drops IP fragments, as an ESP32 does (RFC 3261 18.1.1).
import { PEER, phoneAndPeer } from "../sip/bench-phone.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

/** A challenge whose answer makes the INVITE that much longer. */
function challenged(padding, options) {
  const bench = phoneAndPeer({ account: { password: "secret" }, ...options });
  const { phone, peer } = bench;
  const call = phone.dial(peer.uri);
  const challenge = `Proxy-Authenticate: Digest realm="pbx", nonce="n", opaque="${"o".repeat(padding)}"`;
  const invite = peer.expect("INVITE");
  peer.respond(invite, 407, { headers: [challenge] });
  return { ...bench, call };
}

test("1,300 bytes go by UDP, and one more by TCP", () => {
  const overhead = challenged(1).peer.expect("INVITE").text.length - 1;
  for (const [length, transport] of [
    [1300, "UDP"],
    [1301, "TCP"],
  ]) {
    const invite = challenged(length - overhead).peer.expect("INVITE");
    assert.deepEqual(
      [invite.text.length, invite.transport, invite.headers.via[0].protocol],
      [length, transport, transport],
    );
  }
});

test("a call whose INVITE and ACK would be fragmented is made all the same", () => {
  const { peer, call } = challenged(1200);
  peer.expect("ACK");
  peer.respond(peer.expect("INVITE"), 200, { body: audio(PEER) });
  const ack = peer.expect("ACK");
  assert.ok(ack.text.length > 1472);
  assert.deepEqual([call.state, ack.transport, ack.headers.via[0].protocol], ["connected", "TCP", "TCP"]);
  call.hangUp();
  assert.equal(peer.expect("BYE").transport, "UDP");
});

test("where TCP is refused the request goes by UDP at once, and where it is ignored after 4 s", () => {
  for (const [isIgnored, delay] of [
    [false, 0],
    [true, 4],
  ]) {
    const { peer, call, network } = challenged(1200, { peer: { tcp: false } });
    network.isCut = ({ port }) => isIgnored && port >= 49152;
    const { at } = peer.expect("ACK");
    const invite = peer.expect("INVITE");
    assert.deepEqual([invite.transport, invite.headers.via[0].protocol], ["UDP", "UDP"]);
    assert.equal(Math.round((invite.at - at) / 1000), delay);
    peer.respond(invite, 200, { body: audio(PEER) });
    assert.deepEqual([peer.expect("ACK").transport, call.state], ["UDP", "connected"]);
  }
});

test.run();

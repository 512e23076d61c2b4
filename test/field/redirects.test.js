// RFC 3261 8.1.3.4
import { transfer } from "#firmware/ue/features/transfer/transfer.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { extendedPhone, PEER } from "./support.js";

test("the contacts of a redirect are tried by their q, in the same call, and without their headers", () => {
  for (const options of [{}, { transfer: transfer() }]) {
    const { network, phone, peer, failures, voicePort } = extendedPhone({}, options);
    const other = new ScriptedPeer(network, "192.0.2.30");
    const call = phone.dial(peer.uri);
    const first = peer.expect("INVITE");
    peer.respond(first, 183, { body: audio(PEER) });
    const contacts = `<${other.uri}?Subject=x>;q=0.2, <mailto:a@example.com>, <sip:busy@${PEER}>;q=0.9`;
    peer.respond(first, 302, { headers: [`Contact: ${contacts}`] });
    peer.expect("ACK");
    const second = peer.expect("INVITE");
    assert.equal(second.uri, `sip:busy@${PEER}`);
    peer.respond(second, 486);
    const third = other.expect("INVITE");
    assert.deepEqual([third.uri, third.line("CSeq"), third.line("Subject")], [other.uri, "3 INVITE", undefined]);
    for (const name of ["Call-ID", "From", "To"]) assert.equal(third.line(name), first.line(name));
    other.respond(third, 200, { body: audio(other.address, { port: 7100 }) });
    assert.deepEqual([voicePort(), call.state, failures()], [7100, "connected", []]);
  }
});

test("loops, long chains, 305, 380 and contacts that cannot be called end the call with the cause", () => {
  for (const [status, contactOf, tries, reason] of [
    [302, (count) => `sip:${count % 2 ? "a" : "b"}@${PEER}`, 2, /loop/],
    [399, (count) => `sip:n${count}@${PEER}`, 6, /more than 5 times/],
    [301, () => "http://example.com/", 1, /no address that this phone can call/],
    [305, () => `sip:b@${PEER}`, 1, /^305 Whatever$/],
    [380, () => `sip:b@${PEER}`, 1, /^380 Whatever$/],
  ]) {
    const { phone, peer, within, failures } = extendedPhone();
    phone.dial("a");
    let count = 0;
    for (let invite; (invite = within(1, "INVITE")); count++)
      peer.respond(invite, status, { headers: [`Contact: <${contactOf(count)}>`] });
    assert.equal(count, tries);
    assert.match(failures().join(), reason);
  }
});

test("hanging up cancels the redirected INVITE, and tries no further contact", () => {
  const { phone, peer, within } = extendedPhone();
  const call = phone.dial("a");
  peer.respond(peer.expect("INVITE"), 300, { headers: [`Contact: <sip:b@${PEER}>, <sip:c@${PEER}>`] });
  const second = peer.expect("INVITE");
  peer.respond(second, 180);
  peer.wait(10);
  call.hangUp();
  assert.equal(peer.expect("CANCEL").uri, `sip:b@${PEER}`);
  peer.respond(second, 486);
  assert.equal(within(5, "INVITE"), undefined);
});

test.run();

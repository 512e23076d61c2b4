// RFC 3428
import { transfer } from "#firmware/ue/features/transfer/transfer.js";
import { ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { extendedPhone, PHONE, PHONE_URI } from "./support.js";

const TEXT = 'Tür 🚪 "<b>"\r\n\r\nBYE sip:x SIP/2.0\r\n';
const onWire = (text) => Buffer.from(text).toString("latin1");
const plain = (body, type = "text/plain") => ({ headers: [`Content-Type: ${type}`], body });

test("a message goes out as its text, through a challenge, and its outcome is an event", () => {
  const { phone, peer, events } = extendedPhone({}, { account: { password: "secret" } });
  assert.equal(phone.sendMessage("desk", TEXT), 1);
  assert.match(phone.sendMessage("desk", "again"), /still under way/);
  peer.respond(peer.expect("MESSAGE"), 407, { headers: ['Proxy-Authenticate: Digest realm="r", nonce="n"'] });
  const request = peer.expect("MESSAGE");
  assert.deepEqual([request.content, request.line("Contact")], [onWire(TEXT), undefined]);
  peer.respond(request, 202);
  peer.wait(10);
  phone.sendMessage("desk", "x");
  peer.respond(peer.expect("MESSAGE"), 404);
  peer.wait(10);
  assert.deepEqual(events, [
    { event: "sent", message: 1, status: 202 },
    { event: "failed", message: 2, reason: "the message was not delivered: 404 Whatever" },
  ]);
  for (const text of ["", "ü".repeat(513)]) assert.match(phone.sendMessage("desk", text), /1 to 1024 bytes/);
  assert.match(phone.sendMessage("a\r\nb", "x"), /not a SIP URI/);
});

test("text comes in as it was written, in a call too, and anything else is refused", () => {
  const { peer, events, answered } = extendedPhone({}, { transfer: transfer() });
  for (const [more, status] of [
    [plain(onWire(TEXT), 'Text/Plain; charset="UTF-8"'), 200],
    [plain("Tür", "text/plain;charset=ISO-8859-1"), 200],
    [plain("x", "text/plain;charset=UTF-16"), 415],
    [plain("<b>x</b>", "text/html"), 415],
    [plain("v=0", "application/sdp"), 415],
    [plain("x".repeat(1025)), 413],
  ]) {
    peer.send(peer.write("MESSAGE", PHONE_URI, more), PHONE);
    peer.expect(status, "MESSAGE");
  }
  answered([]).send("MESSAGE", plain("in the call"));
  peer.expect(200, "MESSAGE");
  assert.deepEqual(
    events.filter(({ event }) => event === "message"),
    [TEXT, "Tür", "in the call"].map((text) => ({ event: "message", from: peer.uri, text })),
  );
});

test("a sender that may not call may not write either", () => {
  const { network, events } = extendedPhone({}, { allow: ["192.0.2.20"] });
  const stranger = new ScriptedPeer(network, "192.0.2.66");
  stranger.send(stranger.write("MESSAGE", PHONE_URI, plain("open")), PHONE);
  stranger.expect(403);
  assert.deepEqual(events, []);
});

test.run();

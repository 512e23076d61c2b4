// RFC 4028
import { extensions } from "#firmware/ue/features/extensions.js";
import { transfer } from "#firmware/ue/features/transfer/transfer.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { extendedPhone, PEER } from "./support.js";

const secondsBetween = (first, second) => Math.round((second.at - first.at) / 1000);

test("a caller follows 422 in the same call, and refreshes by UPDATE at half time for hours", () => {
  for (const options of [{}, { transfer: transfer() }]) {
    const { phone, peer, within, voicePort } = extendedPhone({ sessionSeconds: 90 }, options);
    const call = phone.dial(peer.uri);
    const first = peer.expect("INVITE");
    assert.equal(first.line("Session-Expires"), "90");
    assert.match(first.line("Supported"), /\btimer\b/);
    peer.respond(first, 422, { headers: ["Min-SE: 3600"] });
    const second = peer.expect("INVITE");
    const seen = ["Session-Expires", "Min-SE", "CSeq", "Call-ID", "From"].map(second.line);
    assert.deepEqual(seen, ["3600", "3600", "2 INVITE", first.line("Call-ID"), first.line("From")]);
    const headers = ["x: 3600;refresher=uac", "Require: timer", "Allow: INVITE, UPDATE"];
    peer.respond(second, 200, { headers, body: audio(PEER) });
    assert.equal(voicePort(), 7000);
    call.hold();
    let last = peer.expect("INVITE");
    peer.respond(last, 200, { headers, body: audio(PEER, { lines: ["a=inactive"] }) });
    for (let count = 0; count < 4; count++) {
      const update = within(3600, "UPDATE", "BYE");
      const said = [update.line("Session-Expires"), update.line("Content-Length"), secondsBetween(last, update)];
      assert.deepEqual(said, ["3600;refresher=uac", "0", 1800]);
      peer.respond((last = update), 200, { headers });
    }
    assert.equal(call.state, "connected");
  }
});

test("a 422 that raises nothing, or never stops raising, ends the call", () => {
  for (const [step, tries] of [
    [0, 2],
    [1, 4],
  ]) {
    const { phone, peer, failures, within } = extendedPhone();
    phone.dial(peer.uri);
    let count = 0;
    for (let invite; (invite = within(1, "INVITE")); count++)
      peer.respond(invite, 422, { headers: [`Min-SE: ${2000 + step * count}`] });
    assert.equal(count, tries);
    assert.match(failures()[0], /^422/);
  }
});

test("a callee refuses under 90 s, and hangs up 32 s before an interval that was not refreshed is over", () => {
  const { peer, invite, answered, within, failures } = extendedPhone();
  invite(["Supported: timer", "Session-Expires: 89"]);
  assert.equal(peer.expect(422).line("Min-SE"), "90");
  const { ok, send } = answered(["Require: timer", "Session-Expires: 300"]);
  assert.deepEqual(["Session-Expires", "Require"].map(ok.line), ["300;refresher=uac", "timer"]);
  assert.equal(within(150, "BYE", "INVITE", "UPDATE"), undefined);
  send("UPDATE", { headers: ["Supported: timer", "Session-Expires: 200;refresher=uac"] });
  const refreshed = peer.expect(200, "UPDATE");
  assert.equal(refreshed.line("Session-Expires"), "200;refresher=uac");
  assert.equal(secondsBetween(refreshed, within(300, "BYE")), 168);
  assert.match(failures()[0], /session timer ran out/);
});

test("a callee refreshes for a caller that cannot, by re-INVITE, and follows a 422 to that", () => {
  const { peer, answered, within, phone } = extendedPhone();
  const { ok } = answered(["Session-Expires: 120"]);
  assert.deepEqual(["Session-Expires", "Require"].map(ok.line), ["120;refresher=uas", undefined]);
  const refresh = within(120, "INVITE");
  assert.deepEqual([secondsBetween(ok, refresh), refresh.line("Session-Expires")], [60, "120;refresher=uac"]);
  peer.respond(refresh, 422, { headers: ["Min-SE: 400"] });
  const again = within(1, "INVITE");
  assert.deepEqual(["Session-Expires", "Min-SE"].map(again.line), ["400;refresher=uac", "400"]);
  // No interval in the 200 turns the timer off.
  peer.respond(again, 200, { body: audio(PEER) });
  assert.equal(within(500, "INVITE", "BYE"), undefined);
  assert.equal(phone.calls[0].state, "connected");
});

test("a refused refresh is tried again, and the call ends with its interval", () => {
  const { peer, answered, within } = extendedPhone();
  const { ok } = answered(["Supported: timer", "Allow: UPDATE", "Session-Expires: 100;refresher=uas"]);
  const seen = [];
  for (let request; seen.length < 4 && (request = within(100, "UPDATE", "INVITE", "BYE"));) {
    seen.push(`${request.method} ${secondsBetween(ok, request)}`);
    peer.respond(request, 501);
  }
  assert.deepEqual(seen, ["UPDATE 50", "INVITE 50", "INVITE 75", "BYE 100"]);
});

test("the dialog that a REFER leads to is refreshed too", () => {
  const { peer, answered } = extendedPhone({}, { transfer: transfer() });
  const other = new ScriptedPeer(peer.network, "192.0.2.30");
  const { send } = answered([]);
  send("REFER", { headers: [`Refer-To: <${other.uri}>`] });
  const invite = other.expect("INVITE");
  send("BYE");
  const headers = ["Session-Expires: 90;refresher=uac", "Require: timer", "Allow: UPDATE"];
  other.respond(invite, 200, { headers, body: audio(other.address, { lines: ["a=inactive"] }) });
  other.respond(other.expect("OPTIONS"), 200);
  assert.equal(secondsBetween(invite, other.expect("UPDATE")), 45);
});

test("the dialog that replaces another takes its caller's interval", () => {
  const { peer, answered, invite, senderFor, within } = extendedPhone(
    {},
    { transfer: transfer(), account: { proxy: PEER } },
  );
  const { ok } = answered([]);
  const replaces = `${ok.line("Call-ID")};to-tag=${ok.headers.to.params.tag};from-tag=${ok.headers.from.params.tag}`;
  const timer = ["Supported: timer", "Allow: UPDATE", "Session-Expires: 90;refresher=uas"];
  invite([`Replaces: ${replaces}`, `P-Asserted-Identity: <${peer.uri}>`, ...timer]);
  const taken = peer.expect(200, "INVITE");
  senderFor(taken)("ACK", { cseq: 1 });
  peer.respond(peer.expect("BYE"), 200);
  assert.equal(taken.line("Session-Expires"), "90;refresher=uas");
  assert.equal(secondsBetween(taken, within(90, "UPDATE")), 45);
});

test("a call that has ended leaves no timer", () => {
  const { peer, phone, answered, within, failures } = extendedPhone();
  answered(["Session-Expires: 90"]).send("BYE");
  assert.equal(within(200, "INVITE", "UPDATE", "BYE"), undefined);
  assert.deepEqual([failures(), phone.status, peer.timesOf("OPTIONS")], [[], { dialogs: 0, transactions: 0 }, []]);
  assert.throws(() => extensions({ sessionSeconds: 89 }), /from 90 to/);
});

test.run();

import { assert, test } from "../support/test.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { PEER, PHONE, PHONE_URI, phoneAndPeer } from "./bench-phone.js";

const reliable = (sequence) => ["Require: 100rel", `RSeq: ${sequence}`];
const versionOf = (message) => Number(/^o=\S+ \d+ (\d+)/m.exec(message.content)[1]);

test("a caller reverses the route set, and sends to its first entry", () => {
  const { phone, peer, network } = phoneAndPeer();
  const edge = new ScriptedPeer(network, "192.0.2.30");
  const call = phone.dial(peer.uri);
  const headers = ["Record-Route: <sip:far.example;lr>, <sip:middle.example;lr>", "Record-Route: <sip:192.0.2.30;lr>"];
  peer.respond(peer.expect("INVITE"), 200, { headers, body: audio(PEER) });
  edge.expect("ACK");
  call.hangUp();
  const bye = edge.expect("BYE");
  assert.equal(bye.uri, peer.uri);
  assert.deepEqual(
    bye.headers.route.map(({ uri }) => uri.host),
    ["192.0.2.30", "middle.example", "far.example"],
  );
});

test("a callee keeps the route set's order, and serves a strict router", () => {
  const { phone, peer } = phoneAndPeer({ onIncoming: (call) => call.answer() });
  const headers = [`Record-Route: <sip:strict@${PEER}>, <sip:far.example;lr>`, "Contact: <sip:caller@behind.example>"];
  peer.send(peer.write("INVITE", PHONE_URI, { headers, body: audio(PEER) }), PHONE);
  const dialog = { ...peer.dialogOf(peer.expect(200)), route: [] };
  phone.calls[0].hangUp();
  peer.wait(100);
  assert.deepEqual(peer.timesOf("BYE"), [], "a BYE waits for the ACK");
  peer.send(peer.write("ACK", PHONE_URI, { dialog, cseq: 1 }), PHONE);
  const bye = peer.expect("BYE");
  assert.deepEqual(
    [bye.uri, bye.line("Route")],
    [`sip:strict@${PEER}`, "<sip:far.example;lr>, <sip:caller@behind.example>"],
  );
});

test("each fork gets its PRACK, the first to answer gets the voice, and a later one gets ACK and BYE", () => {
  const { phone, peer, voicePort } = phoneAndPeer();
  const call = phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  for (const [tag, port] of [
    ["one", 7001],
    ["two", 7002],
  ]) {
    peer.respond(invite, 183, { tag, headers: reliable(port), body: audio(PEER, { port }) });
    const prack = peer.expect("PRACK");
    assert.deepEqual([prack.headers.to.params.tag, prack.line("RAck")], [tag, `${port} 1 INVITE`]);
    peer.respond(prack, 200);
  }
  peer.respond(invite, 200, { tag: "one" });
  assert.equal(peer.expect("ACK").headers.to.params.tag, "one");
  peer.respond(invite, 200, { tag: "two" });
  const [ack, bye] = [peer.expect("ACK"), peer.expect("BYE")];
  assert.deepEqual([ack.headers.to.params.tag, bye.headers.to.params.tag, bye.line("CSeq")], ["two", "two", "3 BYE"]);
  assert.deepEqual([call.state, voicePort(), phone.status.dialogs], ["connected", 7001, 1]);
});

test("a repeated or overtaking reliable response gets no PRACK", () => {
  const { phone, peer } = phoneAndPeer();
  phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  for (const sequence of [5, 5, 7, 6]) peer.respond(invite, 180, { headers: reliable(sequence) });
  for (const wanted of ["5 1 INVITE", "6 1 INVITE"]) {
    const prack = peer.expect("PRACK");
    assert.equal(prack.line("RAck"), wanted);
    peer.respond(prack, 200);
  }
  peer.wait(2000);
  assert.equal(peer.timesOf("PRACK").length, 2);
});

test("our reliable 180 is repeated until its PRACK, and a wrong RAck gets 481", () => {
  const { peer } = phoneAndPeer();
  peer.send(peer.write("INVITE", PHONE_URI, { headers: ["Require: 100rel"], body: audio(PEER) }), PHONE);
  const ringing = peer.expect(180);
  const dialog = peer.dialogOf(ringing);
  peer.wait(2000);
  for (const [offset, status] of [
    [1, 481],
    [-1, 481],
    [0, 200],
  ]) {
    peer.send(
      peer.write("PRACK", PHONE_URI, { dialog, headers: [`RAck: ${Number(ringing.line("RSeq")) + offset} 1 INVITE`] }),
      PHONE,
    );
    peer.expect(status, "PRACK");
  }
  peer.wait(10_000);
  assert.deepEqual(peer.timesOf(180), [0, 500, 1500]);
});

test("a PRACK that is repeated gets 200 again, even after the next reliable response, and changes nothing", () => {
  const { peer } = phoneAndPeer({ account: { imsi: "001010000000001", k: "0".repeat(32), opc: "0".repeat(32) } });
  peer.send(peer.write("INVITE", PHONE_URI, { headers: ["Supported: 100rel"], body: audio(PEER) }), PHONE);
  const progress = peer.expect(183);
  const headers = [`RAck: ${progress.line("RSeq")} 1 INVITE`];
  const prack = peer.write("PRACK", PHONE_URI, { dialog: peer.dialogOf(progress), headers });
  for (let times = 0; times < 2; times++) {
    peer.send(prack, PHONE);
    peer.wait(10);
  }
  peer.wait(600);
  assert.deepEqual([peer.timesOf(200).length, peer.timesOf(481).length, peer.timesOf(180).length], [2, 0, 2]);
});

test("every stream is answered in its place, and those that we lack are declined", () => {
  const { peer } = phoneAndPeer({ onIncoming: (call) => call.answer() });
  const offer = audio(PEER, {
    formats: "9 0 8 96",
    lines: ["a=rtpmap:96 telephone-event/8000", "m=text 9 RTP/AVP 98"],
  });
  peer.send(
    peer.write("INVITE", PHONE_URI, { body: offer.replace("m=audio", "m=video 9 RTP/AVP 31\r\nm=audio") }),
    PHONE,
  );
  assert.deepEqual(peer.expect(200).content.match(/^m=.*\d/gm), [
    "m=video 0 RTP/AVP 31",
    "m=audio 40000 RTP/AVP 0 96",
    "m=text 0 RTP/AVP 98",
  ]);
});

test("an offer with no G.711 gets 488, and a third call 486", () => {
  const { peer, connect } = phoneAndPeer();
  peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER, { formats: "9" }) }), PHONE);
  assert.match(peer.expect(488).line("Warning"), /no G\.711/);
  const calls = [connect().call, connect().call];
  peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), PHONE);
  peer.expect(486);
  assert.deepEqual(
    calls.map(({ state }) => state),
    ["connected", "connected"],
  );
});

test("a re-INVITE or an UPDATE moves the voice, and one without SDP gets an offer that the ACK answers", () => {
  const { peer, connect, voicePort } = phoneAndPeer();
  const { send } = connect();
  send("UPDATE", { body: audio(PEER, { port: 7002 }) });
  const first = peer.expect(200, "UPDATE");
  assert.equal(voicePort(), 7002);
  send("INVITE");
  const second = peer.expect(200, "INVITE");
  send("ACK", { cseq: 3, body: audio(PEER, { port: 7004 }) });
  assert.equal(voicePort(), 7004);
  assert.equal(versionOf(second), versionOf(first) + 1);
});

test("the peer's hold stops our voice, in each way that it can be written", () => {
  for (const hold of [
    audio(PEER, { lines: ["a=sendonly"] }),
    audio(PEER, { lines: ["a=inactive"] }),
    audio("0.0.0.0"),
  ]) {
    const { peer, connect, voicePort } = phoneAndPeer();
    const { call, send } = connect();
    for (const [body, isHeld, cseq] of [
      [hold, true, 2],
      [audio(PEER), false, 3],
    ]) {
      send("INVITE", { body });
      peer.expect(200);
      send("ACK", { cseq });
      assert.deepEqual([call.isHeldByPeer, voicePort()], [isHeld, isHeld ? undefined : 7000]);
    }
  }
});

test("crossed re-INVITEs both get 491, and ours comes again within the callee's 2 s", () => {
  const { peer, connect } = phoneAndPeer();
  const { call, send } = connect();
  call.hold();
  const ours = peer.expect("INVITE");
  send("INVITE", { body: audio(PEER) });
  peer.expect(491);
  peer.respond(ours, 491);
  const again = peer.expect("INVITE");
  assert.ok(again.at - ours.at <= 2010 && again.headers.cseq.seq === ours.headers.cseq.seq + 1);
  assert.match(again.content, /a=sendonly/);
  peer.respond(again, 200, { body: audio(PEER, { lines: ["a=recvonly"] }) });
  peer.wait(5);
  assert.equal(call.isHeld, true);
});

test("a refused re-INVITE changes nothing, in either direction", () => {
  const { peer, connect, voicePort } = phoneAndPeer();
  const { call, send } = connect();
  call.hold();
  peer.respond(peer.expect("INVITE"), 488);
  send("UPDATE", { body: audio(PEER, { port: 7002, formats: "9" }) });
  peer.expect(488);
  assert.deepEqual([call.state, call.isHeld, voicePort()], ["connected", false, 7000]);
});

test("a request out of order gets 500, and one for no dialog 481", () => {
  const { peer, connect } = phoneAndPeer();
  const { call, send } = connect();
  send("BYE", { cseq: 0 });
  peer.expect(500);
  peer.send(peer.write("BYE", PHONE_URI), PHONE);
  peer.expect(481);
  assert.equal(call.state, "connected");
});

test("keys go as events on the peer's payload type, or by INFO where it has none; INFO is read too", () => {
  const { phone, peer, rtp, events } = phoneAndPeer();
  for (const lines of [["a=rtpmap:97 telephone-event/8000"], []]) {
    const call = phone.dial(peer.uri);
    const invite = peer.expect("INVITE");
    peer.respond(invite, 200, { body: audio(PEER, { formats: lines.length > 0 ? "8 97" : "8", lines }) });
    peer.expect("ACK");
    call.sendDtmf("#");
    peer.wait(300);
    if (lines.length === 0) peer.respond(peer.expect("INFO"), 200);
    const info = {
      dialog: peer.dialogOf(invite),
      headers: ["Content-Type: application/dtmf-relay"],
      body: "Signal=5\r\n",
    };
    peer.send(peer.write("INFO", PHONE_URI, info), PHONE);
    peer.wait(5);
    call.hangUp();
  }
  assert.deepEqual(
    [...new Set(rtp.filter(({ bytes }) => (bytes[1] & 0x7f) === 97).map(({ bytes }) => bytes[12]))],
    [11],
  );
  assert.match(peer.all.find(({ method }) => method === "INFO").content, /^Signal=#/);
  assert.deepEqual(
    events.flatMap(({ digit }) => digit ?? []),
    ["5", "5"],
  );
});

test("text that is no address is refused, and nothing is sent", () => {
  const { phone, peer } = phoneAndPeer();
  for (const target of ["", "bob\r\nX-Evil: 1", "sip:bob@example.com?Route=x", "bob>;tag=1@x", "x".repeat(300)]) {
    assert.match(phone.dial(target), /^cannot call: the address is not/);
  }
  peer.wait(100);
  assert.deepEqual(peer.all, []);
});

test.run();

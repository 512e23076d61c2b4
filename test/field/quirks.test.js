// What PBXs write, in whole calls and registrations.
import { DTMF_DIGITS } from "#firmware/limits.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { extendedPhone, PEER, PHONE, PHONE_URI } from "./support.js";

test("an INVITE with folds, compact names, odd case, a split list and Latin-1 makes the same call", () => {
  const { phone, peer, voicePort } = extendedPhone();
  const body = audio(PEER);
  const lines = [
    `INVITE ${PHONE_URI} SIP/2.0`,
    `v: SIP/2.0/UDP ${PEER}:5060\r\n ;branch=z9hG4bKodd`,
    "VIA: SIP/2.0/UDP 192.0.2.99;branch=z9hG4bKfar",
    `f: "Jürgen"\r\n\t<${peer.uri}>;tag=odd`,
    ...[`t:<${PHONE_URI}>`, "i: odd", "cseq  : 7 INVITE", "MAX-FORWARDS: 9", `m: <${peer.uri}>`],
    ...["k: path", "supported: TIMER", "x: 600 ; Refresher=UAS", "c: Application/SDP", `l: ${body.length}`, "", body],
  ];
  peer.send(lines.join("\r\n"), PHONE);
  peer.expect(180);
  assert.equal(phone.calls[0].peer, peer.uri);
  phone.calls[0].answer();
  const ok = peer.expect(200);
  assert.deepEqual(ok.text.match(/z9hG4bK\w+/g), ["z9hG4bKodd", "z9hG4bKfar"]);
  assert.deepEqual(["Session-Expires", "Require"].map(ok.line), ["600;refresher=uas", "timer"]);
  assert.equal(voicePort(), 7000);
});

test("SDP is found in a multipart body, in an offer and in an answer", () => {
  const headers = ['Content-Type: multipart/mixed; boundary="a b"'];
  const part = (type, text) => `--a b\r\nContent-Type: ${type}\r\n\r\n${text}\r\n`;
  const body = `${part("application/isup", "\x01\x00\xff")}${part("application/sdp", audio(PEER, { port: 7200 }))}--a b--\r\n`;
  const callee = extendedPhone();
  callee.invite(headers, body);
  callee.peer.expect(180);
  callee.phone.calls[0].answer();
  const caller = extendedPhone();
  caller.phone.dial("desk");
  caller.peer.respond(caller.peer.expect("INVITE"), 200, { headers, body });
  assert.deepEqual([callee.voicePort(), caller.voicePort()], [7200, 7200]);
});

test("early media is played, whichever provisional response brings it", () => {
  for (const status of [180, 181, 182, 183, 188]) {
    const { network, phone, peer } = extendedPhone();
    const played = [];
    network.tap = (event) => event.kind === "audio" && played.push(event);
    phone.dial("desk");
    peer.respond(peer.expect("INVITE"), status, { body: audio(PEER) });
    const socket = peer.host.openUdp(7000, { onDatagram() {} });
    for (let count = 0; count < 10; count++) {
      const packet = Buffer.alloc(172, 0xaa).fill(0, 0, 12);
      packet.writeUInt32BE(0x80080000 + count);
      packet.writeUInt32BE(160 * count, 4);
      peer.wait(20);
      socket.send(packet, { ...PHONE, port: 40000 });
    }
    // 0xaa is A-law's highest level.
    assert.ok(
      played.some(({ samples }) => samples.every((sample) => sample === 32256)),
      `nothing was heard after ${status}`,
    );
  }
});

test("a peer with no telephone events gets every key of a long code by INFO, in order, or none of them", () => {
  const { phone, peer, within } = extendedPhone();
  const call = phone.dial("desk");
  peer.respond(peer.expect("INVITE"), 200, { body: audio(PEER, { formats: "8", lines: [] }) });
  peer.expect("ACK");
  assert.deepEqual(
    ["123456", "7".repeat(DTMF_DIGITS), "*90#"].map((digits) => call.sendDtmf(digits)),
    [undefined, "too many digits are waiting", undefined],
  );
  let heard = "";
  for (let info; (info = within(1, "INFO")); peer.respond(info, 200)) heard += /^Signal=(.)/.exec(info.content)[1];
  assert.equal(heard, "123456*90#");
});

test("a 200 that does not list the phone's own contact still has it refresh in time", () => {
  const other = (seconds) => `Contact: <sip:door@203.0.113.9:61234>;expires=${seconds}`;
  for (const [headers, granted] of [
    [[other(120)], 120],
    [[other(5), other(120), other(0)], 120],
    [[], 3600],
  ]) {
    const { peer, within } = extendedPhone({}, { account: { register: true, expires: 600_000 } });
    peer.respond(peer.expect("REGISTER"), 200, { headers });
    assert.equal(within(granted / 2 - 1, "REGISTER"), undefined);
    assert.ok(within(granted / 2, "REGISTER"), `no refresh within ${granted} s`);
  }
});

test("a call of three hours outlives every refresh of the registration and of the session", () => {
  const { phone, peer, answered, within, failures } = extendedPhone({}, { account: { register: true } });
  const grant = (request) => {
    const own = [`Contact: ${request.line("Contact").replace(/;expires=\d+/, "")};expires=300`];
    peer.respond(request, 200, { headers: request.method === "REGISTER" ? own : ["x: 90;refresher=uac"] });
  };
  grant(peer.expect("REGISTER"));
  peer.wait(10);
  const { send } = answered(["Supported: timer", "Allow: UPDATE", "Session-Expires: 90;refresher=uas"]);
  send("UPDATE", { headers: ["Session-Expires: 90"], body: audio(PEER, { lines: ["a=inactive"] }) });
  while (peer.network.scheduler.now < 3 * 3600_000) grant(within(100, "REGISTER", "UPDATE"));
  assert.ok(peer.timesOf("UPDATE").length >= 239 && peer.timesOf("REGISTER").length >= 36);
  assert.deepEqual([phone.calls[0].state, phone.isRegistered, failures()], ["connected", true, []]);
});

test.run();

// Each finding has a capture that shows it, and a clean capture has none.
import { createCipheriv, createHash } from "node:crypto";
import { Milenage } from "#firmware/aka/milenage.js";
import { newRtpPacket } from "#firmware/media/rtp.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { Choice } from "#host-sim/show/choice.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { assert, test } from "../support/test.js";
import { Script, sdp, sip } from "../trace/script.js";
import { surveyOf } from "./support.js";

const names = (script) => new Map(script.lifelines.map(({ address, name }) => [address, name]));
async function findingsOf(script, options) {
  const capture = await surveyOf(toPcap(script), options);
  const named = (text) => text.replace(/192\.0\.2\.\d+/g, (address) => names(script).get(address) ?? address);
  return capture.findingsIn().map(({ kind, frame, text }) => `${kind} ${frame}: ${named(text)}`);
}
async function finds(script, ...patterns) {
  const found = await findingsOf(script);
  assert.equal(found.length, patterns.length, found.join("\n"));
  patterns.forEach((pattern, at) => assert.match(found[at], pattern));
}

const [OFFER, ANSWER] = [sdp("192.0.2.1", 4000), sdp("192.0.2.2", 4002)];
const reply = (status, options) => sip(status, { method: "INVITE", ...options });
const later = (script, ms) => Object.assign(script, { now: script.now + ms });
/** Something else that goes on, so that the capture does not end at once. */
const goesOn = (script) => later(script, 5000).send("carol hss", Buffer.from("tick"));

function answered({ answer = ANSWER, script = new Script(), callId = "a" } = {}) {
  return script
    .send("alice bob", sip("INVITE", { callId, body: OFFER }))
    .send("bob alice", reply("200 OK", { callId, body: answer }))
    .send("alice bob", sip("ACK", { callId, toTag: true }));
}

/** `change` is given each of bob's packets, and may drop it or alter it. */
function talk(script, frames, change = (packet) => packet) {
  const start = script.now;
  for (let frame = 0; frame < frames; frame++) {
    const packet = {
      at: start + 20 * frame,
      payloadType: 8,
      sequence: (65500 + frame) & 0xffff,
      timestamp: 160 * frame,
      source: 7,
    };
    for (const [path, each] of [
      ["alice:4000 bob:4002", packet],
      ["bob:4002 alice:4000", change(packet, frame)],
    ])
      if (each) Object.assign(script, { now: each.at }).send(path, newRtpPacket(each, 160));
  }
  script.events.sort((a, b) => a.at - b.at);
  return Object.assign(script, { now: start + 20 * frames + 200 });
}

const hangUp = (script, callId = "a") =>
  script
    .send("alice bob", sip("BYE", { callId, cseq: 9, toTag: true }))
    .send("bob alice", sip("200 OK", { callId, cseq: 9, method: "BYE" }));

test("clean calls have no finding", async () => {
  await finds(goesOn(hangUp(talk(answered(), 400))));
  const withSilence = (packet, frame) =>
    frame < 50 ? packet : frame >= 150 && { ...packet, sequence: (packet.sequence - 100) & 0xffff };
  await finds(hangUp(talk(answered(), 200, withSilence)));
  const swapped = (packet, frame) => (frame === 70 ? { ...packet, at: packet.at + 25 } : packet);
  await finds(hangUp(talk(answered(), 90, swapped)));

  const held = talk(answered(), 50)
    .send("alice bob", sip("INVITE", { cseq: 2, toTag: true, body: `${OFFER}a=sendonly\r\n` }))
    .send("bob alice", reply("200 OK", { cseq: 2, body: `${ANSWER}a=recvonly\r\n` }))
    .send("alice bob", sip("ACK", { cseq: 2, toTag: true }));
  await finds(hangUp(talk(held, 400, () => undefined)));

  const cancelled = new Script().send("alice bob", sip("INVITE")).send("bob alice", reply("180 Ringing"));
  cancelled.send("alice bob", sip("CANCEL")).send("bob alice", sip("200 OK", { method: "CANCEL" }));
  await finds(goesOn(cancelled.send("bob alice", reply("487 Request Terminated"))));
  await finds(new Script().send("alice bob", sip("INVITE")));
});

test("a call's status is that of its retry, and a refusal is laid at the door of its first sender", async () => {
  const script = new Script()
    .send("alice pcscf", sip("INVITE"))
    .send("pcscf alice", reply("407 Proxy Authentication Required"));
  script.send("alice pcscf", sip("INVITE", { cseq: 2 })).send("pcscf bob", sip("INVITE", { callId: "far" }));
  script
    .send("bob pcscf", reply("486 Busy Here", { callId: "far" }))
    .send("pcscf alice", reply("486 Busy Here", { cseq: 2 }));
  const capture = await surveyOf(toPcap(script), { names: new Map([["192.0.2.2", "desk"]]) });
  assert.deepEqual(
    Array.from(capture.calls(), ({ callId, status, legs }) => ({ callId, status, legs })),
    [{ callId: "a", status: 486, legs: ["a", "far"] }],
  );
  assert.deepEqual(
    capture.findingsIn().map(({ kind, frame, text }) => [kind, frame, text]),
    [["call-failed", 5, "desk refused the call from alice to bob, with 486 Busy Here: the user is busy"]],
  );
});

test("calls that share a tester's fixed names and ports stay apart, and a chosen one has its finding", async () => {
  const script = new Script();
  const headers = ["P-Charging-Vector: icid-value=fixed"];
  for (let call = 1; call <= 1005; call++)
    script.send("alice bob", sip("INVITE", { callId: `c${call}`, headers, body: OFFER }));
  for (let call = 1; call <= 1005; call++) script.send("bob alice", reply("503 Overloaded", { callId: `c${call}` }));
  const capture = await surveyOf(toPcap(script));
  assert.deepEqual([capture.countCalls(), capture.findingsIn().length], [1005, 1000]);
  assert.match(capture.notes.join(), /leaves out 5 more call-failed findings/);
  const choice = new Choice(capture.survey, { call: "1005" });
  await capture.draw(choice);
  assert.deepEqual(
    capture.findingsIn(choice).map(({ kind, frame }) => [kind, frame]),
    [["call-failed", 2010]],
  );
});

test("a request that is never answered, and an answer that gets no ACK", async () => {
  const options = new Script().send("alice bob", sip("OPTIONS"));
  await finds(
    later(options, 500).send("alice bob", sip("OPTIONS")),
    /^unanswered 1: bob never answered the OPTIONS from alice, sent 2/,
  );
  const script = new Script().send("alice bob", sip("INVITE")).send("bob alice", reply("200 OK"));
  await finds(later(script, 500).send("bob alice", reply("200 OK")), /^missing-ack 2: .* got no ACK/);
  await finds(goesOn(script.send("alice bob", sip("ACK", { toTag: true })).send("bob alice", reply("200 OK"))));
});

test("no common codec, by a refusal and by an answer", async () => {
  const refused = new Script()
    .send("alice bob", sip("INVITE", { body: OFFER }))
    .send("bob alice", reply("488 Not Acceptable Here"));
  await finds(refused, /^call-failed 2/, /^no-common-codec 2: .* none of PCMA/);
  await finds(
    answered({ answer: ANSWER.replace("AVP 8", "AVP 18") }),
    /^no-common-codec 2: .* offers PCMA, and .* answers with G729/,
  );
});

test("voice that goes one way, that stops, and that is missing", async () => {
  await finds(hangUp(talk(answered(), 150, () => undefined)), /^one-way-voice 4: .*alice sends voice for 3.0 s/);
  await finds(
    hangUp(talk(answered(), 400, (packet, frame) => frame < 50 && packet)),
    /^one-way-voice 103: .* to alice stops/,
  );
  const script = hangUp(later(answered({ script: hangUp(talk(answered(), 10)), callId: "b" }), 3000), "b");
  await finds(script, /^no-voice 27: .* in 3.0 s no RTP/);
});

test("loss, a gap and jitter", async () => {
  await finds(
    hangUp(talk(answered(), 101, (packet, frame) => frame % 20 !== 19 && packet)),
    /^loss \d+: 5 of 101 packets \(5.0%\)/,
  );
  const gap = talk(answered(), 100, (packet, frame) => (frame < 30 || frame >= 50) && packet);
  await finds(gap, /^voice-gap 85: alice heard a gap of 400 ms/, /^loss 85: 20 of 100/);
  const bursts = talk(answered(), 200, (packet, frame) => ({ ...packet, at: packet.at + (frame % 2) * 50 }));
  await finds(bursts, /^jitter \d+: the jitter from .* to alice reaches [45]\d ms/);
});

test("a private address behind a NAT, seen from either side of it", async () => {
  const offer = sip("INVITE", { body: sdp("10.0.0.5", 4000) });
  await finds(new Script().send("alice bob", offer), /^private-address 1: .* 10\.0\.0\.5, but is behind a NAT/);
  const inside = () =>
    new Script((place) => (place === 0 ? "10.0.0.5" : `192.0.2.${place + 1}`)).send("alice bob", offer);
  const seenAs = Buffer.from(reply("180 Ringing")).toString().replace("\r\nFrom", ";received=203.0.113.9\r\nFrom");
  await finds(inside().send("bob alice", Buffer.from(seenAs)), /^private-address 1: .* seen as 203\.0\.113\.9/);
  await finds(inside().send("bob alice", reply("180 Ringing")));
});

test("a malformed message", () =>
  finds(
    new Script().send("alice bob", sip("INVITE", { headers: ["no colon"] })),
    /^malformed 1: alice sent malformed SIP: a header line/,
  ));

const register = (cseq, credentials) =>
  sip("REGISTER", { cseq, headers: credentials ? [`Authorization: Digest ${credentials}`] : [] });
const challenge = (cseq, rest = 'nonce="n"') =>
  sip("401 Unauthorized", { cseq, method: "REGISTER", headers: [`WWW-Authenticate: Digest realm="r", ${rest}`] });
const challenged = (rest) => new Script().send("alice scscf", register(1)).send("scscf alice", challenge(1, rest));
const verdict = (status, cseq = 2) => sip(status, { cseq, method: "REGISTER" });

test("a registration that is refused, challenged again, or given up", async () => {
  const tried = () => challenged().send("alice scscf", register(2, 'response="00"'));
  await finds(goesOn(tried().send("scscf alice", verdict("200 OK"))));
  await finds(
    tried().send("scscf alice", verdict("403 Forbidden")),
    /^registration-failed 4: .* refused to register bob, with 403/,
  );
  await finds(tried().send("scscf alice", challenge(2)), /^registration-failed 4: .* did not accept the credentials/);
  await finds(goesOn(challenged()), /^registration-failed 2: .* never answered the challenge/);
});

test("with the subscriber's keys, an AKA failure has its cause", async () => {
  const [k, op, other, rand] = [1, 2, 3, 4].map((fill) => new Uint8Array(16).fill(fill));
  const derive = (value) =>
    createCipheriv("aes-128-ecb", k, null)
      .update(value)
      .map((octet, at) => octet ^ value[at]);
  const opc = new Uint8Array(derive(op));
  const run = (key, variant) => new Milenage(nodeCrypto, key, new Uint8Array(variant), rand);
  const sqn = (number) => Uint8Array.of(0, 0, 0, 0, 0, number);
  const nonce = Buffer.concat([rand, run(k, opc).autn(sqn(32), Uint8Array.of(0x80, 0))]).toString("base64");
  const md5 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash("md5")).digest("hex");
  const answerOf = (card) => `response="${md5(`${md5("001@r:r:", card.res())}:${nonce}:${md5("REGISTER:sip:r")}`)}"`;

  for (const [inFile, answer, cause] of [
    [{ k, opc }, answerOf(run(other, opc)), /wrong key in the phone/],
    [{ k: other, opc }, 'response=""', /wrong key: the network's challenge/],
    [{ k, opc: op }, 'response=""', /OP is given as OPc/],
    [{ k, opc }, answerOf(run(k, derive(opc))), /OPc is given as OP/],
    [{ k, opc }, answerOf(run(k, opc)), /answer are right/],
    [
      { k, opc },
      `auts="${Buffer.from(run(k, opc).auts(sqn(96))).toString("base64")}"`,
      /sequence number.* sent 32, and the card is at 96/,
    ],
    [undefined, 'response=""', /give --subscribers/],
  ]) {
    const script = challenged(`algorithm=AKAv1-MD5, nonce="${nonce}"`)
      .send("alice scscf", register(2, `username="001@r", realm="r", uri="sip:r", nonce="${nonce}", ${answer}`))
      .send("scscf alice", verdict("403 Forbidden"));
    const found = await findingsOf(script, { subscribers: inFile && [{ aka: { imsi: "001", ...inFile } }] });
    assert.match(found.find((line) => line.startsWith("aka ")) ?? "", cause);
  }
});

test.run();

// What a phone with codecs or SRTP offers, answers, sends and takes, against a scripted peer.
import { SrtpContext } from "#firmware/media/srtp/context.js";
import { codecs } from "#firmware/ue/features/voice/codecs.js";
import { srtp } from "#firmware/ue/features/voice/srtp.js";
import { Phone } from "#firmware/ue/phone.js";
import { profile } from "#firmware/ue/profile.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { rtpBytes } from "../field/rtp-support.js";
import { newNetwork, PEER, PHONE, PHONE_URI, phoneAndPeer } from "../sip/bench-phone.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { toneFrames } from "../support/tones.js";
import { toneOf } from "./support.js";

const keyOf = (letter, bits = 80) => `AES_CM_128_HMAC_SHA1_${bits} inline:${letter.repeat(40)}`;
const contextOf = (key) => new SrtpContext(nodeCrypto.ciphers, key);
const secure = (key, options) => audio(PEER, { lines: [`a=crypto:7 ${key}`], ...options }).replace("AVP", "SAVP");
const mediaOf = ({ content }) => /^m=audio \d+ (.*)\r/m.exec(content)[1];
const keysIn = ({ content }) => content.match(/(?<=^a=crypto:).*/gm) ?? [];
const keyIn = (message) => keysIn(message)[0].replace(/^\d+ /, "");

function door(options) {
  const bench = phoneAndPeer(options);
  const { network, peer, phone, events } = bench;
  const [warnings, datagrams] = [[], []];
  network.tap = (event) => {
    if (event.level === "warning") warnings.push(event.text);
    if (event.kind === "datagram" && event.from === "phone" && event.bytes[0] >= 0x80) datagrams.push(event.bytes);
  };
  let dialog, port;
  const send = (method, more) => peer.send(peer.write(method, PHONE_URI, { dialog, ...more }), PHONE);
  return {
    ...bench,
    warnings,
    send,
    /** The first makes the call. Returns the final response. */
    offer(body, status = 200) {
      send("INVITE", { body });
      peer.wait(5);
      phone.calls[0]?.answer();
      const response = peer.expect(status, "INVITE");
      if (status !== 200) return response;
      dialog ??= peer.dialogOf(response);
      port = Number(/m=audio ([1-9]\d*)/.exec(response.content)[1]);
      send("ACK", { cseq: dialog.cseq });
      peer.wait(5);
      return response;
    },
    /** What it sends in so long. */
    sent(ms = 100) {
      datagrams.length = 0;
      peer.wait(ms);
      return datagrams.slice();
    },
    /** Returns the keys that have counted so far. */
    press(bytes) {
      peer.socket.send(bytes, { address: PHONE.address, port });
      peer.wait(300);
      return events.map(({ digit }) => digit ?? "").join("");
    },
  };
}

const keyPress = (digit) =>
  rtpBytes({ marker: true, payloadType: 101, sequence: 100 * digit, timestamp: 8000 * digit }, [digit, 0x8a, 3, 32]);

test("the codecs' order is the offer's, and decides the answer; without it the caller's order does", () => {
  const { phone, peer } = door({ codecs: codecs("pcmu, g722") });
  phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  assert.equal(mediaOf(invite), "RTP/AVP 0 9 101");
  assert.match(invite.content, /a=rtpmap:9 G722\/8000\r/);
  const answerOf = (options, formats) => mediaOf(door(options).offer(audio(PEER, { formats })));
  assert.equal(answerOf({ codecs: codecs("G722,PCMA,PCMU") }, "0 9 101"), "RTP/AVP 9 0 101");
  assert.equal(answerOf({ codecs: codecs("PCMA,G722") }, "9 0 8 101"), "RTP/AVP 8 101");
  assert.equal(answerOf({}, "9 0 8 101"), "RTP/AVP 0 101");
  assert.match(
    door({ codecs: codecs("G722") })
      .offer(audio(PEER), 488)
      .line("Warning"),
    /no G722 audio/,
  );
  assert.throws(() => codecs("G722,opus"), /"opus" is none of them/);
});

test("as the caller it sends the first codec of the answer", () => {
  const { phone, peer, sent } = door({ codecs: codecs("G722,PCMA") });
  phone.dial(peer.uri);
  peer.respond(peer.expect("INVITE"), 200, { body: audio(PEER, { formats: "8 9" }) });
  assert.equal(sent().at(-1)[1] & 0x7f, 8);
});

/** One phone plays a tone to another. Returns the frames in which the listener's speaker has it. */
function framesHeard(hertz, names, talkerRate, listenerRate) {
  const network = newNetwork();
  const played = [];
  const [talker] = [talkerRate, listenerRate].map((sampleRate, at) => {
    const host = network.addHost({ name: `phone${at}`, address: `192.0.2.${at + 1}` });
    const capture = (frame) => frame.set(toneOf(hertz, sampleRate, sampleRate / 50));
    const play = (frame) => at === 1 && played.push(...frame);
    Object.assign(host, { sampleRate, openAudio: () => ({ capture, play, close() {} }) });
    const account = { uri: `sip:phone@${host.address}`, register: false };
    return new Phone(host, {
      ...profile({ device: "phone", account, codecs: names }),
      onIncoming: (call) => call.answer(),
    });
  });
  talker.dial("sip:phone@192.0.2.2");
  network.scheduler.runUntil(1000);
  assert.ok(Math.abs(played.length / listenerRate - 1) < 0.05);
  return toneFrames(Int16Array.from(played), hertz, listenerRate);
}

test("6 kHz crosses only in G.722 between two devices at 16 kHz, and 1 kHz crosses with any codec and rates", () => {
  assert.ok(framesHeard(6000, "G722", 16000, 16000) > 40);
  assert.equal(framesHeard(6000, "PCMA", 16000, 16000), 0);
  for (const names of ["G722", "PCMU"]) {
    assert.ok(framesHeard(1000, names, 8000, 16000) > 40);
    assert.ok(framesHeard(1000, names, 16000, 8000) > 40);
  }
});

test("SRTP is optional over TLS, and otherwise off", () => {
  const policyOf = (account) => profile({ device: "door", account }).srtp({ platform: nodeCrypto }).policy;
  assert.equal(policyOf({ uri: "sips:door@example.com" }), "optional");
  assert.equal(policyOf({ uri: "sip:door@example.com", transport: "tls" }), "optional");
  assert.equal(policyOf({ uri: "sip:door@example.com" }), undefined);
  assert.throws(() => srtp("on"), /off, optional or required/);
});

test("each policy answers each kind of offer", () => {
  const [plain, savp] = [audio(PEER), secure(keyOf("A", 32))];
  const hopeful = savp.replace("SAVP", "AVP");
  const unknown = secure(`AEAD_AES_256_GCM inline:${"A".repeat(60)}`);
  const twice = (first) => first + plain.slice(plain.indexOf("m="));
  for (const [offer, ...outcomes] of [
    [plain, "clear", "clear", 488],
    [hopeful, "clear", "keys", "keys"],
    [savp, 488, "keys", "keys"],
    [unknown, 488, 488, 488],
    [twice(savp), "clear", "keys", "keys"],
    [twice(unknown), "clear", "clear", 488],
  ]) {
    ["off", "optional", "required"].forEach((policy, at) => {
      const bench = door({ srtp: srtp(policy) });
      const answer = bench.offer(offer, outcomes[at] === 488 ? 488 : 200);
      if (outcomes[at] === 488) return assert.deepEqual(bench.sent(), []);
      const hasKeys = outcomes[at] === "keys";
      assert.deepEqual(
        keysIn(answer).map((line) => line.slice(0, 25)),
        hasKeys ? ["7 AES_CM_128_HMAC_SHA1_32"] : [],
      );
      const packet = bench.sent().at(-1);
      assert.equal((hasKeys ? contextOf(keyIn(answer)).unprotect(packet) : packet).length, 172);
      assert.deepEqual(
        bench.warnings.map((text) => /without TLS/.test(text)),
        hasKeys ? [true] : [],
      );
    });
  }
});

test("an answer without keys leaves an optional call in the clear, and ends a required one with nothing sent", () => {
  for (const [policy, protocol, state] of [
    ["optional", "RTP/AVP", "connected"],
    ["required", "RTP/SAVP", "ended"],
  ]) {
    const { phone, peer, sent, failures } = door({ srtp: srtp(policy) });
    const call = phone.dial(peer.uri);
    const invite = peer.expect("INVITE");
    assert.equal(mediaOf(invite), `${protocol} 8 0 101`);
    assert.equal(new Set(keysIn(invite).map((line) => line.slice(-40))).size, 2);
    peer.respond(invite, 183, { body: audio(PEER) });
    const early = sent();
    peer.respond(invite, 200, { body: audio(PEER) });
    const lengths = new Set([...early, ...sent()].map(({ length }) => length));
    assert.deepEqual([call.state, [...lengths]], [state, policy === "optional" ? [172] : []]);
    assert.deepEqual(failures(), policy === "optional" ? [] : ["the peer's answer has no encrypted G.711 audio"]);
  }
});

test("an optional offer that is refused is made once more, under the secure profile", () => {
  const { phone, peer } = door({ srtp: srtp("optional") });
  const call = phone.dial(peer.uri);
  peer.respond(peer.expect("INVITE"), 488);
  const second = peer.expect("INVITE");
  assert.equal(mediaOf(second), "RTP/SAVP 8 0 101");
  peer.respond(second, 488);
  peer.wait(100);
  assert.equal(call.state, "ended");
});

test("a key press counts only if it is authentic, and only once", () => {
  const { offer, press, send, peer } = door({ srtp: srtp("required") });
  offer(secure(keyOf("A")));
  const sender = contextOf(keyOf("A"));
  const first = sender.protect(keyPress(1));
  assert.equal(press(keyPress(2)), "");
  assert.equal(press(contextOf(keyOf("B")).protect(keyPress(3))), "");
  assert.equal(press(first), "1");
  assert.equal(press(sender.protect(keyPress(4))), "14");
  send("INFO", { headers: ["Content-Type: application/dtmf-relay"], body: "Signal=5\r\n" });
  assert.match(peer.expect(403).line("Warning"), /not protected without TLS/);
  assert.equal(press(first), "14");
});

test("required SRTP sends no key press by INFO, and refuses to go over to the clear", () => {
  const { offer, phone, sent } = door({ srtp: srtp("required") });
  const key = keyIn(offer(secure(keyOf("A"), { formats: "8" })));
  assert.match(phone.calls[0].sendDtmf("1"), /not protected without TLS/);
  assert.match(offer(audio(PEER), 488).line("Warning"), /no encrypted G.711 audio/);
  assert.ok(contextOf(key).unprotect(sent().at(-1)));
});

test("a re-INVITE brings a new key: the old one lasts two seconds, and its packets never count again", () => {
  const { offer, press, peer } = door({ srtp: srtp("required") });
  const [older, newer] = [contextOf(keyOf("A")), contextOf(keyOf("B"))];
  const own = keyIn(offer(secure(keyOf("A"))));
  assert.equal(keyIn(offer(secure(keyOf("B")))), own);
  const straggler = older.protect(keyPress(1));
  assert.equal(press(straggler), "1");
  assert.equal(press(newer.protect(keyPress(2))), "12");
  peer.wait(2000);
  assert.equal(press(older.protect(keyPress(3))), "12");
  offer(secure(keyOf("A")));
  assert.equal(press(straggler), "12");
  assert.equal(press(older.protect(keyPress(4))), "124");
});

test("another device in the peer's place is sent to under a new key, and reports are encrypted too", () => {
  const { offer, sent } = door(
    profile({ device: "door", account: { uri: `sip:door@${PEER}`, register: false }, srtp: "required" }),
  );
  const before = keyIn(offer(secure(keyOf("A"))));
  const after = keyIn(offer(secure(keyOf("B"), { port: 7002 })));
  const [context, datagrams] = [contextOf(after), sent(8000)];
  assert.notEqual(after, before);
  assert.ok(datagrams.some((bytes) => bytes[1] === 200));
  assert.ok(datagrams.every((bytes) => (bytes[1] === 200 ? context.unprotectReport(bytes) : context.unprotect(bytes))));
});

test.run();

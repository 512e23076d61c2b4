// Counts each 20 ms of a whole phone on rv32, in a call under SRTP that loses packets.
import assert from "node:assert/strict";
import { STACK_SLOTS } from "#firmware/limits.js";
import { A_LAW } from "#firmware/media/codec.js";
import { Coder } from "#firmware/media/coder.js";
import { G722 } from "#firmware/media/g722/g722.js";
import { newRtpPacket } from "#firmware/media/rtp.js";
import { SrtpContext } from "#firmware/media/srtp/context.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { benchPlatform, onRv32 } from "../support/rv32.js";
import { CALL } from "./rooms.js";
import { powerOf } from "./speech.js";

const GUEST = new URL("guest.js", import.meta.url);
const PEER = { address: "192.0.2.2", port: 5000 };
const PEER_KEY = `AES_CM_128_HMAC_SHA1_80 inline:${"Ab3d".repeat(10)}`;
const RTP_PORT = 40000;
const LOSES_EVERY = 4;
const REPORTS_EVERY = 50;

function sipOf(method, toTag, body) {
  const head = [
    `${method} sip:door@192.0.2.9 SIP/2.0`,
    `Via: SIP/2.0/UDP 192.0.2.2:5060;branch=z9hG4bK${method}`,
    "From: <sip:desk@192.0.2.2>;tag=1",
    `To: <sip:door@192.0.2.9>${toTag}`,
    "Call-ID: voice",
    `CSeq: 1 ${method}`,
    "Contact: <sip:desk@192.0.2.2>",
    "Max-Forwards: 70",
    "Content-Type: application/sdp",
    `Content-Length: ${body.length}`,
  ];
  return new TextEncoder().encode(`${head.join("\r\n")}\r\n\r\n${body}`);
}

/** Returns the key that the phone sends with. */
function connect(platform, { payloadType }) {
  const media = `m=audio ${PEER.port} RTP/SAVP ${payloadType}\r\na=crypto:1 ${PEER_KEY}\r\n`;
  const offer = `v=0\r\no=- 1 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\n${media}`;
  const send = (bytes) => platform.receivers.get(5060).onDatagram(bytes, { ...PEER, port: 5060 });
  send(sipOf("INVITE", "", offer));
  const answer = platform.sent.map(String).find((text) => text.startsWith("SIP/2.0 200"));
  send(sipOf("ACK", /^To:.*(;tag=\S+)/m.exec(answer)[1], ""));
  platform.sent.length = 0;
  return /a=crypto:1 (.*)/.exec(answer)[1];
}

/** A count means nothing unless the work was done: the far voice played, the near voice sent, and the echo not. */
function checkVoice({ sent, played }, codec, key, call) {
  const frame = call.rate / 50;
  const [context, decoder] = [new SrtpContext(nodeCrypto.ciphers, key), new Coder(codec)];
  const packets = sent.filter((bytes) => (bytes[1] & 0x7f) === codec.payloadType);
  const heard = new Int16Array(packets.length * frame);
  packets.forEach((bytes, at) =>
    decoder.decode(context.unprotect(bytes), 12, heard.subarray(at * frame, (at + 1) * frame)),
  );
  const over = (samples, [from, to]) => powerOf(samples, from * call.rate, to * call.rate);
  const farAlone = [2, CALL.doubleTalk[0]];
  assert.ok(over(heard, CALL.nearAlone) > over(call.near, CALL.nearAlone) / 2, "the near voice did not come through");
  assert.ok(over(heard, farAlone) < over(call.heard, farAlone) / 100, "the echo came through");
  const sounded = Int16Array.from(played.flatMap((samples) => [...samples]));
  assert.ok(over(sounded, farAlone) > over(call.played, farAlone) / 4, "the far voice did not come through");
}

export function countFrames(call) {
  const { rate: sampleRate } = call;
  const frame = sampleRate / 50;
  const codec = sampleRate === 16000 ? G722 : A_LAW;
  const platform = benchPlatform();
  let captures = 0;
  platform.openAudio = () => ({
    capture: (samples) =>
      samples.set((captures % 2 ? call.played : call.heard).subarray((captures++ >> 1) * frame).subarray(0, frame)),
    play: (samples) => platform.played.push(samples.slice()),
    close() {},
  });
  const account = { uri: "sip:door@192.0.2.9", register: false };
  const settings = { sampleRate, settings: { device: "door", account, codecs: codec.name, srtp: "required" } };
  return onRv32(GUEST, { platform, settings, stackSlots: STACK_SLOTS }, ({ device, count }) => {
    const heapBytes = device.call("heapBytes", frame);
    const key = connect(platform, codec);
    const [context, encoder] = [new SrtpContext(nodeCrypto.ciphers, PEER_KEY), new Coder(codec)];
    const report = Uint8Array.of(0x80, 201, 0, 1, 0, 0, 0, 7);
    const counts = Array.from({ length: call.played.length / frame }, (_, at) => {
      const header = { marker: false, payloadType: codec.payloadType, sequence: at, timestamp: 160 * at, source: 7 };
      const packet = newRtpPacket(header, 160);
      encoder.encode(call.played.subarray(at * frame, (at + 1) * frame), packet, 12);
      return count(() => {
        if (at % LOSES_EVERY !== 3) platform.receivers.get(RTP_PORT).onDatagram(context.protect(packet), PEER);
        if (at % REPORTS_EVERY === 1)
          platform.receivers.get(RTP_PORT + 1).onDatagram(context.protectReport(report), PEER);
        platform.wait(20);
      });
    });
    checkVoice(platform, codec, key, call);
    return { heapBytes, worst: Math.max(...counts), mean: Math.round(counts.reduce((a, b) => a + b) / counts.length) };
  });
}

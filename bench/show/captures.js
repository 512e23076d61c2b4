// Writes a large capture of calls that begin at a steady rate, each with its own Call-ID, parties and ports.
import { closeSync, openSync, writeSync } from "node:fs";
import { newRtpPacket } from "#firmware/media/rtp.js";

const FRAME_MS = 20;
const CHUNK_BYTES = 2 ** 20;
const ETHERNET = 1;

class PcapFile {
  size = 0;
  chunk = Buffer.alloc(2 * CHUNK_BYTES);
  used = 0;

  constructor(path) {
    this.file = openSync(path, "w");
    writeSync(this.file, Uint32Array.of(0xa1b2c3d4, 0x40002, 0, 0, 0xffff, ETHERNET));
  }

  add(ms, from, to, payload) {
    const length = 42 + payload.length;
    const record = this.chunk.subarray(this.used, this.used + 16 + length).fill(0);
    [Math.floor(ms / 1000), (ms % 1000) * 1000, length, length].forEach((word, at) =>
      record.writeUInt32LE(word, 4 * at),
    );
    record.set(
      [8, 0, 0x45, 0, (length - 14) >> 8, length - 14, 0, 0, 0, 0, 64, 17, 0, 0, ...from.octets, ...to.octets],
      28,
    );
    [from.port, to.port, 8 + payload.length].forEach((word, at) => record.writeUInt16BE(word, 50 + 2 * at));
    record.set(payload, 58);
    this.size += record.length;
    if ((this.used += record.length) >= CHUNK_BYTES) this.flush();
  }

  flush() {
    writeSync(this.file, this.chunk, 0, this.used);
    this.used = 0;
  }
}

function callOf(number) {
  const port = 10000 + 2 * (number % 20000);
  const sides = [
    [198, 51, 100, 1 + (number % 250)],
    [192, 0, 2, 1],
  ].map((octets) => ({ octets, address: octets.join(".") }));
  const [caller, callee] = sides.map((side) => ({ ...side, port: 5060 }));
  const sdpOf = ({ address }) =>
    `v=0\r\no=- ${number} 1 IN IP4 ${address}\r\ns=-\r\nc=IN IP4 ${address}\r\nt=0 0\r\nm=audio ${port} RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\n`;
  const target = `sip:+1555${2_000_000 + number}@${callee.address}`;
  function message(status, method, cseq, body = "") {
    const lines = [
      status ? `SIP/2.0 ${status}` : `${method} ${target} SIP/2.0`,
      `Via: SIP/2.0/UDP ${caller.address}:5060;branch=z9hG4bK-${number}-${method}`,
      `From: <sip:+1555${1_000_000 + number}@${caller.address}>;tag=from${number}`,
      `To: <${target}>${status || method !== "INVITE" ? `;tag=to${number}` : ""}`,
      `Call-ID: ${number}-5f3a9c1e7b@${caller.address}`,
      `CSeq: ${cseq} ${method}`,
      `Contact: <sip:${(status ? callee : caller).address}:5060>`,
      ...(status ? [] : ["Max-Forwards: 70"]),
      ...(body ? ["Content-Type: application/sdp"] : []),
      `Content-Length: ${body.length}`,
    ];
    return [...(status ? [callee, caller] : [caller, callee]), Buffer.from([...lines, "", body].join("\r\n"))];
  }
  return {
    media: sides.map((side) => ({ ...side, port })),
    start: [
      message("", "INVITE", 1, sdpOf(caller)),
      message("180 Ringing", "INVITE", 1),
      message("200 OK", "INVITE", 1, sdpOf(callee)),
      message("", "ACK", 1),
    ],
    end: [message("", "BYE", 2), message("200 OK", "BYE", 2)],
  };
}

/** A call begins in each 20 ms, and lasts `frames` of them. Returns the number of calls. */
export function writeCalls(path, bytes, { frames, hasVoice }) {
  const pcap = new PcapFile(path);
  const going = [];
  let calls = 0;
  for (let tick = 0; pcap.size < bytes || going.length > 0; tick++) {
    const send = (packet) => pcap.add(tick * FRAME_MS, ...packet);
    if (going[0]?.endTick === tick) going.shift().end.forEach(send);
    const voice = newRtpPacket({ payloadType: 8, sequence: tick & 0xffff, timestamp: 160 * tick, source: 1 }, 160);
    for (const { media } of hasVoice ? going : [])
      [media, media.toReversed()].forEach((ends) => send([...ends, voice]));
    if (pcap.size >= bytes) continue;
    going.push({ ...callOf(++calls), endTick: tick + frames });
    going.at(-1).start.forEach(send);
  }
  pcap.flush();
  closeSync(pcap.file);
  return calls;
}

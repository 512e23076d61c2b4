// Writes recordings by hand, with the real codecs, for cases that no scenario plays on demand.
import { encodeCbor } from "#firmware/link/cbor.js";
import { newRtpPacket } from "#firmware/media/rtp.js";
import { Avps, encodeDiameter } from "#host-sim/diameter/message.js";
import { Recorder } from "#host-sim/trace/recorder.js";

const NODES = [
  ["alice", "alice", "phone"],
  ["bob", "bob", "phone"],
  ["carol", "carol", "phone"],
  ["pcscf", "P-CSCF", "pcscf"],
  ["icscf", "I-CSCF", "icscf"],
  ["scscf", "S-CSCF", "scscf"],
  ["sccas", "SCC AS", "sccas"],
  ["hss", "HSS", "hss"],
  ["mme", "MME", "mme"],
  ["msc", "MSC", "msc"],
  ["mgw", "MGW", "mgw"],
];
const HOP_MS = 2;

export const sdp = (address, port) =>
  `v=0\r\no=- 1 1 IN IP4 ${address}\r\ns=-\r\nc=IN IP4 ${address}\r\nt=0 0\r\nm=audio ${port} RTP/AVP 8 101\r\na=rtpmap:101 telephone-event/8000\r\n`;

/** `what` is a method, or a status line's end such as "200 OK". */
export function sip(what, { method = what, callId = "a", cseq = 1, toTag, name = "", headers = [], body = "" } = {}) {
  const isResponse = /^\d/.test(what);
  const lines = [
    isResponse ? `SIP/2.0 ${what}` : `${what} sip:bob@ims.test SIP/2.0`,
    `Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK${callId}${cseq}`,
    `From: "${name}" <sip:alice@ims.test>;tag=f`,
    `To: <sip:bob@ims.test>${(toTag ?? isResponse) ? ";tag=t" : ""}`,
    `Call-ID: ${callId}`,
    `CSeq: ${cseq} ${method}`,
    ...headers,
    ...(body.startsWith("v=0") ? ["Content-Type: application/sdp"] : []),
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  return new TextEncoder().encode(`${lines.join("\r\n")}\r\n\r\n${body}`);
}

export function diameter(command, isRequest, avps, application = 16777216) {
  const flags = isRequest ? 0x80 : 0;
  return encodeDiameter({ flags, command, application, hopByHop: command, endToEnd: command, avps: new Avps(avps) });
}

/** A recording that grows as its methods are called. */
export class Script {
  name = "by-hand";
  about = "Written by a test.";
  seed = 1;
  engine = "node";
  replay = "baton run by-hand";
  events = [];
  actions = [];
  expectations = [];
  voices = [];
  now = 0;

  constructor(addressOf = (place) => `192.0.2.${place + 1}`) {
    this.lifelines = NODES.map(([name, title, role], at) => ({
      name,
      title,
      role,
      network: "home",
      address: addressOf(at),
    }));
  }

  get ladder() {
    return this.record().ladder;
  }

  get streams() {
    return this.record().streams;
  }

  get sounds() {
    return this.record().sounds;
  }

  record() {
    const recorder = new Recorder();
    recorder.lifelines.push(...this.lifelines);
    for (const event of this.events) recorder.add(event);
    return recorder.finish(this);
  }

  /** A node is `name` or `name:port`. */
  hop(kind, from, to, rest = {}) {
    const [source, destination] = [from, to].map((end) => {
      const [node, port = 5060] = end.split(":");
      return { node, address: this.lifelines.find(({ name }) => name === node).address, port: Number(port) };
    });
    this.events.push({ kind, at: this.now, from: source.node, to: destination.node, source, destination, ...rest });
    this.now += HOP_MS;
    return this;
  }

  /** Sends the datagram along a path such as "alice pcscf scscf". With `lost`, the last hop loses it. */
  send(path, bytes, lost = false) {
    const nodes = path.split(" ");
    nodes
      .slice(1)
      .forEach((to, at) => this.hop("datagram", nodes[at], to, { bytes, lost: lost && at === nodes.length - 2 }));
    return this;
  }

  publish(from, topic, frame) {
    this.events.push({ kind: "publish", at: this.now, from, topic, payload: encodeCbor(frame) });
    this.now += HOP_MS;
    return this;
  }

  log(node, level, text) {
    this.events.push({ kind: "log", at: this.now, node, level, text });
    return this;
  }

  act(node, text) {
    this.actions.push({ at: this.now, node, text });
    return this;
  }

  talk(from, to, packets, isLost = () => false) {
    for (let sequence = 0; sequence < packets; sequence++) {
      const header = { marker: false, payloadType: 8, sequence, timestamp: 160 * sequence, source: 7 };
      this.send(`${from} ${to}`, newRtpPacket(header, 160), isLost(sequence));
      this.now += 20 - HOP_MS;
    }
    return this;
  }

  /** alice calls bob through the SCC AS, which gives the far leg a Call-ID of its own. */
  call({ name, callId = "a", port = 4000 } = {}) {
    const [near, far] = [{ callId }, { callId: `${callId}-far` }];
    const offer = { name, body: sdp(this.lifelines[0].address, port) };
    const answer = { method: "INVITE", body: sdp(this.lifelines[1].address, port + 2) };
    return this.act("alice", "alice dials bob")
      .send("alice pcscf", sip("INVITE", { ...near, ...offer }))
      .send("pcscf alice", sip("100 Trying", { ...near, method: "INVITE" }))
      .send("pcscf scscf sccas", sip("INVITE", { ...near, ...offer }))
      .send("sccas scscf pcscf bob", sip("INVITE", { ...far, ...offer }))
      .log("bob", "state", "ringing")
      .send("bob pcscf scscf sccas", sip("200 OK", { ...far, ...answer }))
      .send("sccas scscf pcscf alice", sip("200 OK", { ...near, ...answer }));
  }
}

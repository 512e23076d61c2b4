import { createHash } from "node:crypto";
import { Phone } from "#firmware/ue/phone.js";
import { toneFrame } from "#host-sim/trace/voice/tones.js";

export const DESK_HERTZ = 700;
export const PBX_ACCOUNT = { uri: "sip:door@pbx.example", password: "sip-secret", call: "sip:desk@pbx.example:5062" };
const md5 = (text) => createHash("md5").update(text).digest("hex");

/** A registrar that wants digest, with a desk phone at the same address. */
export function startPbx(bench, { name = "pbx.example", user = "door", password = "sip-secret" } = {}) {
  const { network } = bench.lab;
  const host = network.addHost({ name: "desk", address: "203.0.113.60", microphone: toneFrame(DESK_HERTZ) });
  network.names.set(name, host.address);
  const contacts = [];
  const socket = host.openUdp(5060, {
    onDatagram(bytes, source) {
      const request = Buffer.from(bytes).toString();
      const copied = request.match(/^(Via|From|To|Call-ID|CSeq|Contact):.*\r\n/gm).join("");
      const expected = md5(`${md5(`${user}:pbx:${password}`)}:n:${md5(`REGISTER:sip:${name}`)}`);
      const isKnown = request.includes(`response="${expected}"`);
      if (isKnown) contacts.push(/^Contact: <sip:\w+@([\d.]+)/m.exec(request)[1]);
      const head = isKnown
        ? "200 OK\r\nExpires: 600"
        : '401 Unauthorized\r\nWWW-Authenticate: Digest realm="pbx", nonce="n"';
      socket.send(Buffer.from(`SIP/2.0 ${head}\r\n${copied}Content-Length: 0\r\n\r\n`), source);
    },
  });
  return { contacts, desk: phoneOn(host) };
}

export const phoneOn = (host) =>
  new Phone(host, { account: { uri: `sip:desk@${host.address}`, register: false }, port: 5062 });

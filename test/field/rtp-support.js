import { RtpStream } from "#firmware/media/rtp-stream.js";
import { openLab, pat, PAT } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";

export function rtpBytes({ marker = false, payloadType = 8, sequence = 0, timestamp }, payload) {
  const header = Buffer.from([0x80, (marker ? 0x80 : 0) | payloadType, ...new Array(9).fill(0), 1]);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp >>> 0, 4);
  return new Uint8Array([...header, ...payload]);
}

/** A stream alone, and the keys that it reports. */
export function listeningStream() {
  const peer = { address: "192.0.2.2", port: 5000 };
  const digits = [];
  const platform = { time: 0, now: () => platform.time, random: (length) => new Uint8Array(length) };
  const stream = new RtpStream(platform, 4000, { onDigit: (digit) => digits.push(digit) });
  stream.path = { ...peer, payloadType: 8, eventType: 101, listening: true };
  return { platform, digits, deliver: (bytes) => stream.onDatagram(bytes, peer) };
}

/** Alice, in a lab, calls a scripted Pat. `first` are the steps before that. */
export function callToPat(...first) {
  const opened = openLab(["alice"], {}, [PAT]);
  const peer = pat(opened.lab);
  opened.play(...first, `alice: { dial: "+${PAT.msisdn}" }`);
  return { ...opened, peer, invite: peer.expect("INVITE") };
}

/** A call from Alice on the circuit, so that what Pat sends goes through the gateway. */
export function callOnTheCircuit() {
  const { lab, events, play, peer, invite } = callToPat("alice: { handover: cs }", "expect: { alice: circuit }");
  peer.respond(invite, 200, { body: audio(peer.address) });
  play("expect: { alice: active }", "wait: 200ms");
  const [, address, port] = /c=IN IP4 (\S+).*m=audio (\d+)/s.exec(invite.content);
  const sockets = new Map([[peer.address, peer.host.openUdp(7000, { onDatagram() {} })]]);
  events.length = 0;
  return {
    events,
    wait: (ms) => peer.wait(ms),
    send(bytes, from = peer.address) {
      if (!sockets.has(from)) sockets.set(from, new ScriptedPeer(lab.network, from).socket);
      sockets.get(from).send(bytes, { address, port: Number(port) });
    },
    digits: () =>
      lab.remote
        .eventsOf("alice")
        .map(({ digit }) => digit ?? "")
        .join(""),
    warnings: () => events.flatMap(({ level, text }) => (level === "warning" ? text : [])),
  };
}

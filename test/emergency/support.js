import { DOMAIN } from "../support/lab.js";
import { audio } from "../support/scripted-peer.js";

export const IMS_TYPE = "application/3gpp-ims+xml";
export const SOS = "urn:service:sos";
/** The namespace of version 2.5. */
export const SAMPLE = "urn:example:baton:ims-sample:2.5";
export const ECSCF = { address: "192.0.2.9", port: 5060 };

export const alternative = (inside, version = "1") =>
  `<ims-3gpp version="${version}"><alternative-service>${inside}</alternative-service></ims-3gpp>`;
export const EMERGENCY = alternative("<type>emergency</type><reason>not here</reason>");

/** Each part is its header lines, then its text. */
export function multipart(...parts) {
  const pieces = parts.map((part) => `--b\r\n${part.slice(0, -1).join("\r\n")}\r\n\r\n${part.at(-1)}\r\n`);
  return { headers: ["Content-Type: multipart/mixed;boundary=b"], body: `${pieces.join("")}--b--\r\n` };
}

/** A scripted peer sends an INVITE with an offer. */
export function invite(peer, destination, uri, { headers = [], body = audio(peer.address), to = uri } = {}) {
  const dialog = peer.newDialog(to, `sip:pat@${DOMAIN}`);
  peer.send(peer.write("INVITE", uri, { dialog, headers, body }), destination);
}

/** Passes each SIP message that reaches the node over UDP through `change`, which may return nothing to lose it. */
export function intercept(lab, node, change) {
  const ports = lab.hosts.get(node).udp;
  const receiver = ports.get(5060);
  ports.set(5060, {
    onDatagram(bytes, source) {
      const text = change(Buffer.from(bytes).toString(), source);
      if (text !== undefined) receiver.onDatagram(new Uint8Array(Buffer.from(text)), source);
    },
  });
}

/** The message with another body, and with these headers in place of its Content ones. */
export function withBody(text, { headers = [], body = "" }) {
  const head = text.split("\r\n\r\n")[0].split("\r\n");
  const kept = head.filter((line) => !line.startsWith("Content-"));
  return [...kept, ...headers, `Content-Length: ${Buffer.byteLength(body)}`, "", body].join("\r\n");
}

export const psapCalls = (lab) => lab.command("psap", { command: "status" }).calls;

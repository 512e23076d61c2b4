// A client whose every REGISTER a test spells out. It works out its digests with Node's own MD5.
import { createHash } from "node:crypto";
import { DOMAIN, PCSCF } from "../support/lab.js";
import { ScriptedPeer } from "../support/scripted-peer.js";

export const IMEI = "352099001761481";
export const IMEI_URN = "urn:gsma:imei:35209900-176148-0";

const md5 = (text) => createHash("md5").update(text).digest("hex");
export const nonceOf = (challenge) => /nonce="(.*?)"/.exec(challenge.line("WWW-Authenticate"))[1];
export const contactsOf = ({ text }) => Array.from(text.matchAll(/^Contact: (.*)\r/gm), ([, value]) => value);

export function authorization({ user = "pat", password = "secret" }, nonce, count = 1) {
  const [uri, nc] = [`sip:${DOMAIN}`, count.toString(16).padStart(8, "0")];
  const response = md5(`${md5(`${user}:${DOMAIN}:${password}`)}:${nonce}:${nc}:c:auth:${md5(`REGISTER:${uri}`)}`);
  const fields = `nonce="${nonce}", uri="${uri}", response="${response}", qop=auth, nc=${nc}, cnonce="c"`;
  return `Authorization: Digest username="${user}", realm="${DOMAIN}", ${fields}`;
}

export class Client extends ScriptedPeer {
  constructor(lab, number = 1) {
    super(lab.network, `203.0.113.${number}`);
  }

  /** Sends one REGISTER, and returns its final response. */
  ask(
    { identity = "pat", name = "peer", host = this.address, instance, regId, expires = 600, contact, headers = [] },
    ...more
  ) {
    const tags = `${instance ? `;+sip.instance="<${instance}>"` : ""}${regId === undefined ? "" : `;reg-id=${regId}`}`;
    const own = `sip:${identity}@${DOMAIN}`;
    const dialog = this.newDialog(own, own);
    const lines = [
      `Contact: ${contact ?? `<sip:${name}@${host}:${this.port}>${tags}`}`,
      `Expires: ${expires}`,
      "Supported: path, outbound, gruu",
    ];
    this.send(this.write("REGISTER", `sip:${DOMAIN}`, { dialog, headers: [...lines, ...headers, ...more] }), PCSCF);
    const isAnswer = (each) => each.status >= 200 && each.line("Call-ID") === dialog.callId;
    this.wait(5000, () => this.unread.some(isAnswer));
    return this.unread.splice(this.unread.findIndex(isAnswer), 1)[0];
  }

  /** The full flow. The first REGISTER names the private identity, as an IMS phone's does. */
  register(options = {}) {
    const { user = "pat" } = options;
    const first = this.ask(
      options,
      `Authorization: Digest username="${user}", realm="${DOMAIN}", nonce="", response=""`,
    );
    if (first.status !== 401) return first;
    this.nonce = nonceOf(first);
    return this.ask(options, authorization(options, this.nonce));
  }
}

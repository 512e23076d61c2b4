// A whole phone on RV32, from the bytes of a message to the bytes that it sends back.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { Milenage } from "#firmware/aka/milenage.js";
import { onRv32 } from "../support/rv32.js";
import { CORPUS } from "./corpus.js";

const GUEST = new URL("phone-guest.js", import.meta.url);
const ROUNDS = 12;
const PROXY = { address: "198.51.100.162", port: 6201 };
const ACCOUNT = {
  uri: "sip:001010123456789@ims.example.net",
  imsi: "001010123456789",
  k: "000102030405060708090a0b0c0d0e0f",
  opc: "101112131415161718191a1b1c1d1e1f",
  proxy: `${PROXY.address}:${PROXY.port}`,
};
const SETTLE_MS = 40_000;

const lineOf = (message, name) => new RegExp(`^${name}: .*`, "m").exec(message)[0];

/** The text with those of its header lines replaced by the other message's. */
function withLinesOf(text, other, names = ["Via", "From", "Call-ID", "CSeq"]) {
  return names.reduce((result, name) => result.replace(lineOf(result, name), lineOf(other, name)), text);
}

const mean = (counts) => Math.round(counts.reduce((sum, count) => sum + count) / counts.length);
const rounds = (play) => mean(Array.from({ length: ROUNDS }, (_, round) => play(round)));

/** The VoLTE INVITE comes over TCP, and is answered with SDP in a reliable 183. A plain phone has no features. */
export function countInviteAnswer(isPlain) {
  // The P-CSCF takes this demand out. Left in, it would be refused with 420.
  const sample = String(CORPUS[3]).replace("Require: sec-agree\r\nProxy-Require: sec-agree\r\n", "");
  return onRv32(GUEST, { settings: { ...ACCOUNT, register: false, isPlain } }, ({ platform, count }) => {
    const stream = platform.connect(PROXY);
    return rounds((round) => {
      const invite = sample.replace("CSeq: 1", `CSeq: ${round + 1}`);
      platform.sent.length = 0;
      const instructions = count(() => stream.onData(Buffer.from(invite)));
      assert.match(String(platform.sent.at(-1)), /^SIP\/2\.0 183 [^]*\r\nm=audio \d+ RTP\/AVP 8 101\r\n/);
      const cancel = `${invite.slice(0, invite.indexOf("Contact:")).replaceAll("INVITE", "CANCEL")}Content-Length: 0\r\n\r\n`;
      stream.onData(Buffer.from(cancel));
      platform.wait(SETTLE_MS);
      return instructions;
    });
  });
}

const md5 = (...parts) =>
  createHash("md5")
    .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
    .digest("hex");

/** The 401 comes over UDP, and is answered with the second REGISTER. The host does the hashes and AES. */
export function countAkaAnswer() {
  return onRv32(GUEST, { settings: ACCOUNT }, ({ device, platform, count }) => {
    const receive = (text) => platform.receivers.get(5060).onDatagram(Buffer.from(text), PROXY);
    const lastSent = () => String(platform.sent.at(-1));
    return rounds((round) => {
      const rand = platform.random(16);
      const network = new Milenage(platform, Buffer.from(ACCOUNT.k, "hex"), Buffer.from(ACCOUNT.opc, "hex"), rand);
      const nonce = Buffer.concat([
        rand,
        network.autn(Uint8Array.of(0, 0, 0, 0, round + 1, 0), Uint8Array.of(0x80, 0)),
      ]).toString("base64");
      const challenge = withLinesOf(String(CORPUS[1]), lastSent()).replace(/nonce="[^"]*"/, `nonce="${nonce}"`);
      const instructions = count(() => receive(challenge));

      const secret = md5(`${ACCOUNT.imsi}@ims.example.net:ims.example.net:`, network.res());
      const clientNonce = /cnonce="(\w+)"/.exec(lastSent())[1];
      const response = md5(`${secret}:${nonce}:00000001:${clientNonce}:auth:${md5("REGISTER:sip:ims.example.net")}`);
      assert.match(lastSent(), new RegExp(`response="${response}"`));
      receive(withLinesOf(String(CORPUS[2]), lastSent()));
      platform.wait(SETTLE_MS);
      device.call("refresh");
      return instructions;
    });
  });
}

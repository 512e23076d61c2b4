// Runs on XS. Each reader returns what a receiver would keep, or nothing if it refuses.
import { decodeText } from "#firmware/bytes/text.js";
import { decodeCc } from "#firmware/cs/codec.js";
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { decodeFrame } from "#firmware/link/frame.js";
import { decodeRtp } from "#firmware/media/rtp.js";
import { decodeNas } from "#firmware/nas/codec.js";
import { parseSdp } from "#firmware/sdp/sdp.js";
import { mappingIn } from "#firmware/sip/flows/stun.js";
import { partsOf } from "#firmware/sip/message/body.js";
import { parseMessage } from "#firmware/sip/message/parse.js";
import { decodeSv } from "#firmware/sv/codec.js";
import { parseXml } from "#firmware/xml/reader.js";

function sip(bytes) {
  const message = parseMessage(bytes, PHONE_SIP_LIMITS);
  return message.problem ? undefined : message;
}

const READERS = {
  SIP: sip,
  SDP: (bytes) => parseSdp(decodeText(bytes)),
  XML: (bytes) => parseXml(decodeText(bytes)),
  multipart: (bytes) => sip(bytes) && partsOf(sip(bytes)),
  RTP: decodeRtp,
  CBOR: decodeFrame,
  NAS: decodeNas,
  "call control": decodeCc,
  Sv: decodeSv,
  STUN: (bytes) => mappingIn(bytes, bytes.subarray(0, 20)),
};
const kept = { input: undefined, result: undefined };

export function load(_, platform) {
  kept.result = undefined;
  kept.input = platform.load("input");
}

export function read(name) {
  kept.result = READERS[name](kept.input);
  return kept.result !== undefined;
}

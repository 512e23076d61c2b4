// Every decoder of the firmware, and all that a receiver goes on to ask of its result. It runs on Node and on XS.
import { fromBase64 } from "#firmware/bytes/base64.js";
import { decodeText } from "#firmware/bytes/text.js";
import { decodeCc } from "#firmware/cs/codec.js";
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { decodeCbor } from "#firmware/link/cbor.js";
import { DtmfReceiver } from "#firmware/media/dtmf.js";
import { JitterBuffer } from "#firmware/media/jitter-buffer.js";
import { decodeRtp } from "#firmware/media/rtp.js";
import { decodeNas } from "#firmware/nas/codec.js";
import { formatStreams, parseSdp } from "#firmware/sdp/sdp.js";
import { answerVoice } from "#firmware/sdp/voice.js";
import { bodyOfType } from "#firmware/sip/message/body.js";
import { Draft } from "#firmware/sip/message/draft.js";
import { measureMessage, parseMessage } from "#firmware/sip/message/parse.js";
import { describeResponse } from "#firmware/sip/message/status.js";
import { parameter, splitList } from "#firmware/sip/message/syntax.js";
import { displayNameOf, numberOf, uriOf } from "#firmware/sip/message/uri.js";
import { parseVia } from "#firmware/sip/message/via.js";
import { decodeSv } from "#firmware/sv/codec.js";
import { parseXml } from "#firmware/xml/reader.js";

/** Each says whether it took the input. */
export const DECODERS = {
  sip(bytes) {
    measureMessage(bytes, PHONE_SIP_LIMITS);
    const message = parseMessage(bytes, PHONE_SIP_LIMITS);
    message.forEachHeader((name, value) => {
      const entry = splitList(value)[0];
      if (name === "Via") parseVia(entry);
      else if (numberOf(uriOf(entry)) === undefined) displayNameOf(entry);
      parameter(entry, "tag");
    });
    bodyOfType(message, "application/sdp");
    if (message.status !== 0) describeResponse(message);
    else Draft.response(message, 400, "tag").toBytes();
    return !message.problem;
  },
  sdp(bytes) {
    const offer = parseSdp(decodeText(bytes));
    const answer = offer && answerVoice({ address: "192.0.2.1", port: 4000 }, false, offer);
    return !!answer && !!formatStreams(answer);
  },
  rtp(bytes) {
    const packet = decodeRtp(bytes);
    if (!packet) return false;
    new DtmfReceiver().read(packet);
    const buffer = new JitterBuffer();
    buffer.push(packet);
    return buffer.pull(new Int16Array(160));
  },
  xml: (bytes) => !!parseXml(decodeText(bytes)),
  base64: (bytes) => !!fromBase64(decodeText(bytes)),
  cbor: (bytes) => decodeCbor(bytes) !== undefined,
  nas: (bytes) => !!decodeNas(bytes),
  cc: (bytes) => !!decodeCc(bytes),
  sv: (bytes) => !!decodeSv(bytes),
};

export const decode = (name, platform) => DECODERS[name](platform.load("input"));

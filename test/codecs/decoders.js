// Every decoder of the firmware, and all that a receiver goes on to ask of its result. It runs on Node and on XS.
import { RequestReader } from "#firmware/board/page/request.js";
import { readAddresses, readServices } from "#firmware/board/platform/dns.js";
import { answerFor, captiveAnswer, readQuery } from "#firmware/board/setup/dns-messages.js";
import { ImprovReader } from "#firmware/board/setup/improv-packets.js";
import { isSoundEcdsa, readCertificate } from "#firmware/board/tls/certificate.js";
import { checkChain } from "#firmware/board/tls/chain.js";
import { Records } from "#firmware/board/tls/records.js";
import { decodeHeader } from "#firmware/board/update/update-file.js";
import { fromBase64 } from "#firmware/bytes/base64.js";
import { decodeText } from "#firmware/bytes/text.js";
import { decodeCc } from "#firmware/cs/codec.js";
import { DNS_BYTES, LINE_DIVISOR, PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { decodeCbor } from "#firmware/link/cbor.js";
import { decodeFrame } from "#firmware/link/frame.js";
import { ConcealingBuffer } from "#firmware/media/concealing-buffer.js";
import { DtmfReceiver } from "#firmware/media/dtmf.js";
import { G722 } from "#firmware/media/g722/g722.js";
import { JitterBuffer } from "#firmware/media/jitter-buffer.js";
import { Reporter } from "#firmware/media/rtcp.js";
import { decodeRtp } from "#firmware/media/rtp.js";
import { SrtpContext } from "#firmware/media/srtp/context.js";
import { TextStream } from "#firmware/media/text-stream.js";
import { decodeNas } from "#firmware/nas/codec.js";
import { GPRS } from "#firmware/nas/gprs.js";
import { decodeVoucher } from "#firmware/nas/voucher.js";
import { readCrypto } from "#firmware/sdp/crypto.js";
import { formatStreams, parseSdp } from "#firmware/sdp/sdp.js";
import { answerVoice, OPTIONAL_SRTP } from "#firmware/sdp/voice.js";
import { parseDigest } from "#firmware/sip/auth/digest.js";
import { readReport, readTransferState } from "#firmware/sip/continuity.js";
import { readEnding } from "#firmware/sip/dialog/ending.js";
import { IMS_BODY } from "#firmware/sip/emergency/ims-body.js";
import { IMS_HANDLERS } from "#firmware/sip/emergency/ims-screen.js";
import { serviceOfUri } from "#firmware/sip/emergency/services.js";
import { answerBindingRequest, isStun, mappingIn } from "#firmware/sip/flows/stun.js";
import { bodyOfType, partsOf, setParts } from "#firmware/sip/message/body.js";
import { Draft } from "#firmware/sip/message/draft.js";
import { measureMessage, parseMessage } from "#firmware/sip/message/parse.js";
import { describeResponse } from "#firmware/sip/message/status.js";
import { parameter, splitList } from "#firmware/sip/message/syntax.js";
import { displayNameOf, numberOf, uriOf } from "#firmware/sip/message/uri.js";
import { parseVia } from "#firmware/sip/message/via.js";
import { readReginfo } from "#firmware/sip/reginfo.js";
import { hopOfUri } from "#firmware/sip/transport/hop.js";
import { acceptedVersions } from "#firmware/sip/versions/accept.js";
import { dispatchBodies } from "#firmware/sip/versions/dispatch.js";
import { decodeSv } from "#firmware/sv/codec.js";
import { parseVoucher } from "#firmware/ue/bearer/voucher-header.js";
import { readAdvice } from "#firmware/ue/features/emergency/advice.js";
import { parseXml } from "#firmware/xml/reader.js";

const PEER = { address: "192.0.2.1", port: 5060 };
const messageOf = (bytes) => parseMessage(bytes, PHONE_SIP_LIMITS);
/** The header and the question of a query for `a.b`. A response must repeat them. */
const DNS_QUERY_BYTES = 21;

/** Enough of a platform for a stream that is handed its packets. */
const mediaPlatform = (log) => ({
  log,
  now: () => 1000,
  random: (length) => new Uint8Array(length),
  startTimer: () => ({ cancel() {} }),
  openUdp: () => ({ send() {} }),
});

const KEY = `AES_CM_128_HMAC_SHA1_32 inline:${"A".repeat(40)}`;
/** Every tag is zeros, so that damaged packets get past the check and into all that follows it. */
const LAX_CIPHERS = Object.freeze({ applyKeystream() {}, hmacSha1: () => new Uint8Array(20) });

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
    const answer = offer && answerVoice({ address: "192.0.2.1", port: 4000 }, false, offer, OPTIONAL_SRTP);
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
  /** Played at both rates, and then concealed. */
  g722(bytes) {
    const packet = decodeRtp(bytes);
    return (
      !!packet &&
      [160, 320].every((samples) => {
        const buffer = new ConcealingBuffer(samples);
        const frame = new Int16Array(samples);
        const isTaken = buffer.push(packet, G722);
        for (let pulls = 0; pulls < 5; pulls++) buffer.pull(frame);
        return isTaken;
      })
    );
  },
  /** As SRTP and as SRTCP. Neither may take it twice. */
  srtp(bytes) {
    const context = new SrtpContext(LAX_CIPHERS, KEY);
    const [packet, report] = [context.unprotect(bytes), context.unprotectReport(bytes)];
    if (context.unprotect(bytes) ?? context.unprotectReport(bytes)) throw new Error("a replay was taken");
    return !!((packet && decodeRtp(packet)) ?? report);
  },
  crypto(bytes) {
    const crypto = readCrypto(decodeText(bytes));
    if (crypto) new SrtpContext(LAX_CIPHERS, crypto.key).unprotect(new Uint8Array(40));
    return !!crypto;
  },
  /** Taken if it reports loss. The next report is written from what it has left behind. */
  rtcp(bytes) {
    let hasWarned = false;
    const platform = mediaPlatform(() => (hasWarned = true));
    const stream = { platform, port: 4000, path: PEER, source: 1, timestamp: 0, sentAt: 0 };
    const reporter = new Reporter(stream, new Uint8Array(8));
    reporter.open();
    reporter.onReceived({ source: 2, sequence: 1, timestamp: 0 }, 0);
    reporter.onDatagram(bytes, PEER);
    reporter.onTimer();
    return hasWarned;
  },
  /** Real-time text, from a source that is known if its number is 2. */
  text(bytes) {
    let received = "";
    const listener = { textSources: new Map([[2, 1]]), onTextReceived: (text) => (received += text) };
    const stream = new TextStream(mediaPlatform(), 4002, listener);
    stream.path = { ...PEER, textType: 98, redundantType: 100 };
    stream.onDatagram(bytes, PEER);
    return received !== "";
  },
  dns(bytes) {
    const query = bytes.subarray(0, DNS_QUERY_BYTES);
    return [readServices(bytes, query), readAddresses(bytes, query)].some((records) => records?.length > 0);
  },
  /** As a server's own and as its issuer's, with every signature believed. */
  certificate(bytes) {
    checkChain([bytes, bytes, bytes], "pbx.example.com", { authorities: [], now: undefined, isSignedBy: () => true });
    const certificate = readCertificate(bytes);
    return !!certificate && isSoundEcdsa(certificate.signature);
  },
  /** A server's TLS records, in two pieces. */
  records(bytes) {
    const records = new Records();
    for (const piece of [bytes.subarray(0, 7), bytes.subarray(7)]) records.read(piece, () => {});
    return records.fault === undefined;
  },
  /** A request to a board's page, whole and in pieces. Only bytes after its end may make the two differ. */
  http(bytes) {
    const [whole, pieced] = [bytes.length, 1 + (bytes.length % 97)].map((size) => {
      const reader = new RequestReader({ hasRoomForBody: () => true });
      let outcome;
      for (let at = 0; at < bytes.length && outcome === undefined; at += size)
        outcome = reader.read(bytes.subarray(at, at + size));
      return outcome?.headers
        ? [outcome.method, outcome.path, ...outcome.headers, outcome.body.length].join()
        : outcome;
    });
    if (whole !== pieced && whole !== 400) throw new Error(`whole it is ${whole}, and in pieces ${pieced}`);
    return typeof whole === "string";
  },
  /** What a serial port brings, whole and in two pieces. */
  improv(bytes) {
    const reader = new ImprovReader();
    const pieced = [bytes.subarray(0, 11), bytes.subarray(11, 512)].flatMap((piece) => reader.read(piece));
    const whole = new ImprovReader().read(bytes.subarray(0, 512));
    if (whole.length !== pieced.length) throw new Error("the pieces give other commands");
    return whole.some((found) => found !== "broken");
  },
  mdns(bytes) {
    const query = readQuery(bytes.subarray(0, DNS_BYTES));
    const host = { names: ["baton-ba7001", "door"], address: "192.0.2.7", port: 80, facts: ["device=door"] };
    return !!query && !!captiveAnswer(query, host.address) && !!answerFor(host, query, bytes.length % 2 === 0);
  },
  update: (bytes) => typeof decodeHeader(bytes) !== "string",
  xml: (bytes) => !!parseXml(decodeText(bytes)),
  base64: (bytes) => !!fromBase64(decodeText(bytes)),
  multipart(bytes) {
    const parts = partsOf(messageOf(bytes));
    setParts(Draft.request("INFO", "sip:a"), parts).toBytes();
    return parts.length > 1;
  },
  /** State reports, 3gpp-ims in each version, and a 380's advice. */
  bodies(bytes) {
    const message = messageOf(bytes);
    const { refusal } = dispatchBodies({ role: "ue", policy: "reject", handlers: IMS_HANDLERS }, message);
    const advice = readAdvice(message, "<sip:192.0.2.1:5060>", undefined);
    return !refusal && (typeof readReport(message) !== "number" || !!advice?.service);
  },
  reginfo: (bytes) => !!readReginfo(decodeText(bytes), "sip:a@192.0.2.9:5060")?.event,
  /** Each reader of one header's value. The parser lets no longer one through. */
  headers(bytes) {
    const value = decodeText(bytes.subarray(0, PHONE_SIP_LIMITS.messageBytes / LINE_DIVISOR));
    const list = splitList(value);
    readTransferState(value);
    readEnding({ status: 0, list: () => list });
    acceptedVersions(list, IMS_BODY, "ue");
    const uri = uriOf(value);
    return [parseDigest(value)?.nonce, parseVoucher(value), hopOfUri(uri), uri && serviceOfUri(uri)].some(Boolean);
  },
  stun: (bytes) => isStun(bytes) && !!(answerBindingRequest(bytes, PEER) ?? mappingIn(bytes, bytes.subarray(0, 20))),
  cbor: (bytes) => (decodeFrame(bytes)?.endpoint(), decodeCbor(bytes) !== undefined),
  nas: (bytes) => !!decodeNas(bytes),
  gprs: (bytes) => !!GPRS.decode(bytes),
  voucher: (bytes) => !!decodeVoucher(bytes),
  cc: (bytes) => !!decodeCc(bytes),
  sv: (bytes) => !!decodeSv(bytes),
};

export const decode = (name, platform) => DECODERS[name](platform.load("input"));

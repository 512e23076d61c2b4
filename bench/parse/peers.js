// The same jobs for the JavaScript peers, each through its own parser's entry point.
import { createRequire } from "node:module";
import { Parser as SipJsParser } from "sip.js/lib/core/messages/parser.js";
import { jobWith, everyHeaderWith } from "./sip.js";

const require = createRequire(import.meta.url);
const sip = require("sip");
const jssip = require(require.resolve("jssip").replace(/[\w.]+$/, "Parser.js"));
const DrachtioMessage = require("drachtio-srf/lib/sip-parser/message.js");

const SILENT = { error() {}, warn() {}, log() {}, debug() {} };

export const sipEveryHeader = everyHeaderWith(sip);

export const PEERS = {
  sip: jobWith(sip),
  "drachtio-srf"(bytes) {
    const message = new DrachtioMessage(bytes.toString());
    const [cseq, [via], from, to] = ["CSeq", "Via", "From", "To"].map((name) => message.getParsedHeader(name));
    const { status, method, body = "" } = message;
    return [
      status ?? method,
      message.get("Call-ID"),
      cseq.seq,
      cseq.method,
      via.params.branch,
      from.params.tag,
      to.params.tag,
      body.length,
    ];
  },
  jssip(bytes) {
    const { status_code, method, call_id, cseq, via_branch, from_tag, to_tag, body } = jssip.parseMessage(
      bytes.toString(),
    );
    return [status_code ?? method, call_id, cseq, method, via_branch, from_tag, to_tag, body.length];
  },
  "sip.js"(bytes) {
    const { statusCode, method, callId, cseq, viaBranch, fromTag, toTag, body } = SipJsParser.parseMessage(
      bytes.toString(),
      SILENT,
    );
    return [statusCode ?? method, callId, cseq, method, viaBranch, fromTag, toTag, body.length];
  },
};

/** The least that any parser of text does: decode, and find the line ends. */
export function floor(bytes) {
  const text = bytes.latin1Slice();
  let lines = 0;
  for (let at = text.indexOf("\n"); at >= 0 && text.charCodeAt(at + 1) !== 13; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}

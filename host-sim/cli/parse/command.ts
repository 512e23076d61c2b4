import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { MAX_HEADERS, MAX_MESSAGE_BYTES } from "../../../firmware/kernels/head-index.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { measureMessage, parseMessage } from "../../../firmware/sip/message/parse.js";
import { describeFileError } from "../../platform/real/files.js";
import { printableLine } from "../../trace/text.js";
import { checkHeader, checkUri, isSingle } from "./header-grammar.js";
import { examples } from "../shared/options.js";
import { restoreMessage } from "./saved-message.js";

const LIMITS = { messageBytes: MAX_MESSAGE_BYTES, headers: MAX_HEADERS };
/** Room for the largest message in UTF-16. */
const MAX_FILE_BYTES = 2 * (MAX_MESSAGE_BYTES + 1);
const CAPTURE_MAGIC = /^(?:d4c3b2a1|a1b2c3d4|4d3cb2a1|a1b23c4d|0a0d0d0a)/;

interface Verdict {
  readonly exitStatus: 0 | 1 | 2;
  readonly message?: SipMessage;
  readonly error?: string;
  readonly mended?: readonly string[];
}

function faultsOf(message: SipMessage): string[] {
  const faults: string[] = [];
  const seen = new Set<string>();
  const note = (place: string, fault: string | undefined) => fault && faults.push(`${place}: ${fault}`);
  if (message.status === 0 && !message.problem) note("Request-URI", checkUri(message.uri));
  message.forEachHeader((name, value) => {
    note(name, checkHeader(name, value));
    if (isSingle(name) && seen.has(name.toLowerCase()) && !message.problem) note(name, "it is repeated");
    seen.add(name.toLowerCase());
  });
  if (message.bodyLength > 0 && !seen.has("content-type")) faults.push("there is a body but no Content-Type");
  return [...new Set(message.problem ? [message.problem.text, ...faults] : faults)];
}

async function judge(file: string): Promise<Verdict> {
  let saved: Buffer;
  try {
    saved = await buffer(createReadStream(file, { end: MAX_FILE_BYTES, ...(file === "-" && { fd: 0 }) }));
  } catch (error) {
    return { exitStatus: 2, error: describeFileError("read", error) };
  }
  const invalid = (error: string): Verdict => ({ exitStatus: 1, error });
  if (saved.length === 0) return invalid("the file is empty");
  if (CAPTURE_MAGIC.test(saved.toString("hex", 0, 4)))
    return invalid("this is a capture: save one SIP message from it as text");
  if (saved.length > MAX_FILE_BYTES) return invalid(`the message is larger than ${MAX_MESSAGE_BYTES} bytes`);

  const { bytes, mended } = restoreMessage(saved);
  const message = parseMessage(bytes, LIMITS);
  const faults = faultsOf(message);
  if (faults.length > 0) return { ...invalid(faults.join("; ")), mended };
  const rest = bytes.subarray((measureMessage(bytes, LIMITS)?.head ?? 0) + message.bodyLength);
  if (Buffer.from(rest).toString().trim() !== "") mended.push(`ignored the ${rest.length} bytes past Content-Length`);
  return { exitStatus: 0, message, mended };
}

function fieldsOf({ status, method, callId, cseq, branch, fromTag, toTag, bodyLength }: SipMessage) {
  return {
    ...(status === 0 ? { method } : { status }),
    callId,
    cseq: { number: cseq, method },
    branch: branch || null,
    fromTag: fromTag || null,
    toTag: toTag || null,
    bodyLength,
  };
}

function asJson(file: string, { message, error, mended = [] }: Verdict): string {
  const result = message ? fieldsOf(message) : { error };
  return JSON.stringify({ file, ok: message !== undefined, ...result, ...(mended.length > 0 && { mended }) });
}

function summaryOf({ status, method, callId, cseq, branch, fromTag, toTag, bodyLength }: SipMessage): string {
  const ids = `branch ${branch || "none"}, From tag ${fromTag || "none"}, To tag ${toTag || "none"}`;
  return `${status || method}, Call-ID ${callId}, CSeq ${cseq} ${method}, ${ids}, body of ${bodyLength} bytes`;
}

function asText(file: string, { exitStatus, message, error = "", mended = [] }: Verdict): string {
  const result = message ? `ok: ${summaryOf(message)}` : `${exitStatus === 1 ? "invalid" : "not read"}: ${error}`;
  return printableLine(`${file}: ${result}${mended.length > 0 ? ` (mended: ${mended.join("; ")})` : ""}`);
}

export function addParseCommand(program: Command): void {
  program
    .command("parse")
    .description("check every header of the SIP message in each file")
    .argument("<FILE...>", "a message as it was sent, or as an editor saved it; - is standard input")
    .option("--json", "print a line of JSON for each file")
    .addHelpText("after", examples("baton parse invite.sip --json"))
    .action(async (files: string[], { json }: { json?: boolean }) => {
      let exitStatus = 0;
      for (const file of files) {
        const verdict = await judge(file);
        console.log(json ? asJson(file, verdict) : asText(file, verdict));
        exitStatus = Math.max(exitStatus, verdict.exitStatus);
      }
      process.exitCode = exitStatus;
    });
}

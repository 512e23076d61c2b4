// Finds the SIP message in text that was copied from a log, a packet sniffer, a chat or a mail.

/** Other text may touch the method, so only a known one shows where the line begins. */
const METHODS = "INVITE|PRACK|ACK|BYE|CANCEL|OPTIONS|REGISTER|SUBSCRIBE|NOTIFY|PUBLISH|INFO|REFER|MESSAGE|UPDATE";
const START = new RegExp(
  String.raw`(?:${METHODS}|(?<=^\s{0,80})[A-Z]{1,32}) \S{1,2048} SIP/2\.0\.?\s*$|SIP/2\.0 \d{3}(?= |\.?$)`,
);
const HEADER = /^[\w.-]+[ \t]*:/;
/** Above a start line, these show that it is in the body of a broken message. */
const OWN_HEADER = /^\s*(?:via|v|cseq|call-id|i)[ \t]*:/i;
/** A code fence, a rule, or the banner with which Asterisk or PJSIP ends a message. */
const FOOTER = /^\s*(?:```|~~~|<-{3}|-{3,}\s*$|={3,}\s*$|--end msg--)/;
const SDP_TYPE = /^(?:content-type|c)[ \t]*:\s*application\/sdp/i;
/** How syslog, and a program that prints a string's source, write CRLF. */
const WRITTEN_LINE_END = /#015#012|\\r\\n/;

/** Takes the margin off a line, or returns nothing if it has none. Digits may differ, as those of a time do. */
function withoutMargin(line: string, margin: string): string | undefined {
  const shape = (text: string) => text.replace(/\d/g, "0").replaceAll("\u00a0", " ").trimEnd();
  return shape(line.slice(0, margin.length)) === shape(margin) ? line.slice(margin.length) : undefined;
}

/** The lines from the start line on, less what stands before each. */
function unindented([first = "", ...rest]: readonly string[], column: number): { lines: string[]; margin: string } {
  const [second = ""] = rest;
  const before = first.slice(0, column);
  // A selection often begins at the first letter, and so leaves out the first line's indent.
  const indent = /^\s*/.exec(second)?.[0] ?? "";
  const margin = HEADER.test(withoutMargin(second, before) ?? "") ? before : indent;
  const lines = [first.slice(column)];
  for (const line of rest) {
    const bare = withoutMargin(line, margin) ?? (line.trim() === "" ? "" : undefined);
    if (bare === undefined) break;
    lines.push(bare);
  }
  return { lines, margin };
}

function endOf(lines: readonly string[]): number {
  const headEnd = lines.findIndex((line) => line.trim() === "");
  const hasSdp = headEnd > 0 && lines.slice(0, headEnd).some((line) => SDP_TYPE.test(line));
  const isPastSdp = (line: string, at: number) => hasSdp && at > headEnd && !/^[a-z]=/.test(line);
  const end = lines.findIndex((line, at) => FOOTER.test(line) || isPastSdp(line, at));
  return end < 0 ? lines.length : end;
}

/**
 * Returns the first message's lines, each with its CRLF, and adds to `mended` what was left out.
 * Returns nothing if there is no start line, or nothing to take away before it or beside it.
 */
export function cutFromLog(text: string, mended: string[]): string | undefined {
  const hasWrittenEnds = WRITTEN_LINE_END.test(text) && !/^\s*(?:cseq|call-id|i)[ \t]*:/im.test(text);
  const all = (hasWrittenEnds ? text.split(WRITTEN_LINE_END).join("\n") : text).split(/\r?\r\n|\r|\n/);
  const steps: string[] = hasWrittenEnds ? ["read the line ends that were written out"] : [];
  for (const [at, line] of all.entries()) {
    if (OWN_HEADER.test(line)) return undefined;
    const column = line.search(START);
    if (column < 0) continue;
    const { lines: found, margin } = unindented(all.slice(at), column);
    if (!HEADER.test(found[1] ?? "")) continue;
    const above = [...all.slice(0, at), margin === "" ? line.slice(0, column) : ""];
    if (above.join("").trim() !== "") steps.push(`skipped the text before the message, which begins on line ${at + 1}`);
    if (margin !== "") steps.push("dropped the margin before each line");
    // ngrep shows each CR as a dot.
    const isDotted = found.slice(0, 3).every((each) => each.endsWith("."));
    if (isDotted) steps.push("dropped the dot at the end of each line");
    if (steps.length === 0) return undefined;
    const lines = isDotted ? found.map((each) => each.replace(/\.$/, "")) : found;
    const end = endOf(lines);
    if (all.slice(at + end).some((each) => each.trim() !== "")) steps.push("skipped the text after the message");
    mended.push(...steps);
    return lines.slice(0, end).join("\r\n") + (at + end < all.length ? "\r\n" : "");
  }
  return undefined;
}

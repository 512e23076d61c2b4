// The SIP messages on the wire since the last action, as the ladder shows them: with their secrets hidden.
import type { TapEvent } from "../../platform/tap.js";
import { RowDecoder } from "../../trace/decoding/decoder.js";
import type { MessageRow } from "../../trace/ladder/row.js";

/** Past this many since one action, the oldest are forgotten. */
const KEPT = 5000;

const LONG_NAMES: Readonly<Record<string, string>> = {
  a: "Accept-Contact",
  b: "Referred-By",
  c: "Content-Type",
  e: "Content-Encoding",
  f: "From",
  i: "Call-ID",
  j: "Reject-Contact",
  k: "Supported",
  l: "Content-Length",
  m: "Contact",
  o: "Event",
  r: "Refer-To",
  s: "Subject",
  t: "To",
  u: "Allow-Events",
  v: "Via",
  x: "Session-Expires",
};

/** One hop of one message. */
export interface SeenMessage {
  readonly from: string;
  readonly to: string;
  readonly startLine: string;
  readonly method: string;
  /** 0 for a request. */
  readonly status: number;
  readonly headers: readonly (readonly [name: string, value: string])[];
  readonly body: string;
}

function read({ from, to, detail }: MessageRow, status: number): SeenMessage {
  const [head = "", ...body] = detail.split("\n\n");
  const [startLine = "", ...lines] = head.replace(/\n[ \t]+/g, " ").split("\n");
  const headers = lines.map((line) => {
    const [, name = "", value = ""] = /^([^:\s]*)\s*:\s*(.*)$/.exec(line) ?? [];
    return [(name.length === 1 && LONG_NAMES[name.toLowerCase()]) || name, value] as const;
  });
  const method = headers.find(([name]) => /^cseq$/i.test(name))?.[1].split(/\s+/)[1] ?? "";
  return { from, to, startLine, method, status, headers, body: body.join("\n\n") };
}

export class MessageLog {
  recent: SeenMessage[] = [];
  /** Of all that there have been. */
  count = 0;
  /** Since when each peer has been sent requests and has sent nothing. */
  readonly unansweredSince = new Map<string, number>();
  private readonly decoder = new RowDecoder([]);

  add(event: TapEvent): void {
    const isVoice = event.kind === "datagram" && (event.bytes[0] ?? 0) >= 0x80;
    if (isVoice || event.kind === "publish" || event.kind === "log") return;
    for (const row of this.decoder.add(event)) {
      if (row.kind !== "message" || !row.sip) continue;
      const message = read(row, row.sip.status);
      this.count++;
      if (this.recent.push(message) > KEPT) this.recent.shift();
      this.unansweredSince.delete(row.from);
      const awaitsAnswer = message.status === 0 && message.method !== "ACK";
      if (awaitsAnswer && !this.unansweredSince.has(row.to)) this.unansweredSince.set(row.to, row.at);
    }
  }

  onAction(): void {
    this.recent = [];
  }
}

import { NO_BYTES } from "../../bytes/bytes.js";
import { decodeAscii, decodeText, IS_XS, replaceEvery } from "../../bytes/text.js";
import {
  BODY_START,
  COMPLETE,
  END,
  ENTRIES,
  ENTRY_SIZE,
  FIRST,
  FLAGS,
  ID,
  NAME_END,
  NAME_START,
  NEXT,
  UNUSUAL,
  VALUE_END,
  VALUE_START,
  type HeadIndex,
} from "../../kernels/head-index.js";
import { LIST_ENTRIES } from "../../limits.js";
import { IDS, NAMES } from "./names.js";
import { leadingToken, splitList } from "./syntax.js";

/** Why a message cannot be used, and the status that a request gets for it. */
export interface Problem {
  readonly status: number;
  readonly text: string;
}

/** A received message: its bytes, an index of its headers, and the few fields that every layer needs. */
export class SipMessage {
  /** A request's method; for a response, the one in its CSeq. */
  method = "";
  /** 0 for a request. */
  status = 0;
  /** The Request-URI, or a response's reason phrase. */
  uri = "";
  callId = "";
  cseq = 0;
  /** These three are empty when absent. */
  branch = "";
  fromTag = "";
  toTag = "";
  bodyLength = 0;
  problem: Problem | undefined = undefined;
  private head: string | undefined;

  constructor(
    readonly bytes: Uint8Array,
    private readonly index: HeadIndex,
  ) {}

  get reason(): string {
    return this.uri;
  }

  get body(): Uint8Array {
    const start = this.index[BODY_START] ?? 0;
    return this.bodyLength === 0 ? NO_BYTES : this.bytes.subarray(start, start + this.bodyLength);
  }

  /** The first header of that name, which is given in its usual full spelling. */
  header(name: string): string | undefined {
    const id = IDS.get(name);
    const entry = id ? (this.index[FIRST + id] ?? 0) : this.find(name, 0);
    return entry === 0 ? undefined : this.valueAt(entry);
  }

  /** Each header line of that name, whole. */
  headers(name: string): string[] {
    const values: string[] = [];
    for (let entry = this.find(name, 0); entry !== 0; entry = this.find(name, entry)) values.push(this.valueAt(entry));
    return values;
  }

  /** The entries of a comma-separated header, over all its lines. */
  list(name: string): string[] {
    const entries: string[] = [];
    for (let line = this.find(name, 0); line !== 0; line = this.find(name, line)) {
      const pieces = splitList(this.valueAt(line));
      for (let at = 0, count = pieces.length; at < count && entries.length < LIST_ENTRIES; at++) {
        const piece = pieces[at];
        if (piece) entries.push(piece);
      }
    }
    return entries;
  }

  /** Whether a list such as Supported or Allow holds the token, in any letter case. */
  lists(name: string, token: string): boolean {
    const wanted = token.toLowerCase();
    for (let line = this.find(name, 0); line !== 0; line = this.find(name, line)) {
      const value = this.valueAt(line).toLowerCase();
      // Splitting is dear on XS, and the token is mostly absent, or stands between plain commas.
      if (!value.includes(wanted)) continue;
      const isPlain = !value.includes('"') && !value.includes("<");
      if (isPlain && `,${replaceEvery(value, ", ", ",")},`.includes(`,${wanted},`)) return true;
      const entries = splitList(value);
      if (entries.includes(wanted) || entries.some((entry) => entry.includes(";") && leadingToken(entry) === wanted))
        return true;
    }
    return false;
  }

  /** Visits every header line in order. Known names are given in their full spelling. */
  forEachHeader(visit: (name: string, value: string) => void): void {
    const { index } = this;
    for (let entry = ENTRIES, end = index[END] ?? 0; entry < end; entry += ENTRY_SIZE) {
      visit(NAMES[index[entry + ID] ?? 0] || this.nameAt(entry), this.valueAt(entry));
    }
  }

  /** The value of the index entry at that position, unfolded. */
  valueAt(entry: number): string {
    const { index } = this;
    const start = index[entry + VALUE_START] ?? 0;
    const end = index[entry + VALUE_END] ?? 0;
    return IS_XS && index[FLAGS] === COMPLETE ? decodeAscii(this.bytes, start, end) : this.text(start, end);
  }

  text(start: number, end: number): string {
    const { bytes, index } = this;
    if ((index[FLAGS] ?? 0) & UNUSUAL) {
      const text = decodeText(bytes, start, end, index[BODY_START]);
      return replaceEvery(replaceEvery(text, "\r", ""), "\n", " ");
    }
    return IS_XS ? decodeAscii(bytes, start, end) : this.plainHead().slice(start, end);
  }

  /** Only for a head with nothing unusual in it. On Node a slice of it costs far less than decoding a value. */
  plainHead(): string {
    return (this.head ??= decodeAscii(this.bytes, 0, this.index[BODY_START] ?? 0));
  }

  private nameAt(entry: number): string {
    return this.text(this.index[entry + NAME_START] ?? 0, this.index[entry + NAME_END] ?? 0);
  }

  /** The position of the next entry of that name after `previous`, or 0. */
  private find(name: string, previous: number): number {
    const { index } = this;
    const id = IDS.get(name) ?? 0;
    let entry = index[previous === 0 ? FIRST + id : previous + NEXT] ?? 0;
    if (id !== 0) return entry;
    for (const length = name.length; entry !== 0; entry = index[entry + NEXT] ?? 0) {
      if ((index[entry + NAME_END] ?? 0) - (index[entry + NAME_START] ?? 0) !== length) continue;
      if (this.nameAt(entry).toLowerCase() === name.toLowerCase()) break;
    }
    return entry;
  }
}

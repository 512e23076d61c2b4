// The ladder's latest rows. A row may change after it is made, so a page asks for all since the revision that it has.
import { busHopOf } from "../trace/decoding/bus.js";
import type { Call } from "../trace/decoding/calls.js";
import { RowDecoder } from "../trace/decoding/decoder.js";
import { columnsOf } from "../trace/ladder/ladder.js";
import type { Lifeline } from "../trace/recording.js";
import type { MessageRow, Row } from "../trace/ladder/row.js";
import type { Outsiders } from "./outsiders.js";
import type { Taped, TapeReader } from "./tape.js";

const MOST_ROWS = 10_000;
const MOST_CHARACTERS = 16 * 2 ** 20;
const ROWS_AT_ONCE = 250;
/** A quarter of a voice frame. */
const DECODING_MS = 5;

interface Entry {
  readonly id: number;
  /** As the decoder has it, and may change it. */
  readonly row: Row;
  /** As pages get it. */
  shown: Row;
  calls: readonly Call[];
  revision: number;
}

const charactersOf = (row: Row) => (row.kind === "message" ? row.detail : row.text).length;

export class LiveLadder {
  private readonly entries: Entry[] = [];
  private readonly decoder: RowDecoder;
  private readonly callIds = new WeakMap<Call, number>();
  private characters = 0;
  private lastId = 0;
  private lastCallId = 0;
  private revision = 0;

  constructor(
    private readonly tape: TapeReader,
    private readonly lifelines: readonly Lifeline[],
    private readonly outsiders: Outsiders,
  ) {
    this.decoder = new RowDecoder(lifelines);
  }

  /** With `more`, the page should ask again at once. `phones` are those that are not the lab's own. */
  since(revision: number, phones: readonly Lifeline[]) {
    const isBehind = this.decode();
    for (const entry of this.entries) if (entry.row.kind === "message") this.renew(entry, entry.row);
    const changed = this.entries.filter((entry) => entry.revision > revision).sort((a, b) => a.revision - b.revision);
    const sent = changed.slice(0, ROWS_AT_ONCE);
    const all = sent.length > 0 && this.entries.map(({ shown }) => shown);
    return {
      revision: sent.at(-1)?.revision ?? revision,
      more: isBehind || changed.length > sent.length,
      firstId: this.entries[0]?.id ?? 0,
      rows: sent.map(({ id, shown, calls }) => ({ ...shown, id, calls: calls.map((call) => this.describe(call)) })),
      columns: all ? columnsOf([...this.lifelines, ...phones], all) : undefined,
    };
  }

  private describe(call: Call) {
    const id = this.callIds.get(call) ?? ++this.lastCallId;
    this.callIds.set(call, id);
    const title = call.title.replace(/\S+:\d+/, (name) => this.outsiders.nameOf(name));
    return { id, title, at: call.at };
  }

  /** Returns true if its time ran out first. */
  private decode(): boolean {
    const deadline = performance.now() + DECODING_MS;
    let event: Taped | undefined;
    while ((event = this.tape.next())) {
      const missed = this.tape.takeMissed();
      const text = `${missed} events are left out here: they were gone before a page asked for them`;
      if (missed > 0) this.add({ kind: "warning", at: event.at, node: "", text });
      const hop = event.kind === "publish" && busHopOf(event, this.lifelines);
      if (hop) this.outsiders.learnFromRadio(hop);
      for (const row of event.kind === "action" ? [event] : this.decoder.add(event)) this.add(row);
      if (performance.now() > deadline) break;
    }
    let gone = 0;
    for (const { row } of this.entries) {
      if (this.entries.length - gone <= MOST_ROWS && this.characters <= MOST_CHARACTERS) break;
      this.characters -= charactersOf(row);
      gone++;
    }
    this.entries.splice(0, gone);
    return event !== undefined;
  }

  private add(row: Row): void {
    if (row.kind === "message") this.outsiders.learnFromSip(row);
    this.characters += charactersOf(row);
    this.entries.push({ id: ++this.lastId, row, shown: { ...row }, calls: [], revision: ++this.revision });
  }

  /** A flow counts its packets, a leg turns out to be part of a call, and an outside peer gets its name. */
  private renew(entry: Entry, row: MessageRow): void {
    const shown = entry.shown as MessageRow;
    const [from, to] = [this.outsiders.nameOf(row.from), this.outsiders.nameOf(row.to)];
    const calls = this.decoder.calls.of(row.dialog);
    const isSame = calls.length === entry.calls.length && calls.every((call, at) => call === entry.calls[at]);
    if (shown.gist === row.gist && shown.from === from && shown.to === to && isSame) return;
    Object.assign(entry, { shown: { ...row, from, to }, calls, revision: ++this.revision });
  }
}

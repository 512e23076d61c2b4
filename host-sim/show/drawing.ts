// The second reading of a capture: the rows of its ladder, between hosts that now have their names.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import { RowDecoder } from "../trace/decoding/decoder.js";
import { anchorsOf, columnsOf, type Ladder } from "../trace/ladder/ladder.js";
import type { MessageRow, NoteRow, Row } from "../trace/ladder/row.js";
import { MOST_ROWS } from "../trace/recorder.js";
import type { Lifeline } from "../trace/recording.js";
import type { Choice } from "./choice.js";
import { Listening } from "./listening.js";
import type { Message } from "./reading/traffic.js";
import type { Finding } from "./summary.js";
import type { HeardPause } from "./survey/conversation.js";
import type { Survey } from "./survey/survey.js";

/** A page with more is of no use, and a terminal's ladder grows with rows times columns. */
const MOST_HOSTS = 200;
const MOST_CHARACTERS = 32 * 2 ** 20;

export class Drawing {
  readonly listening: Listening;
  private readonly lifelines = new Map<string, Lifeline>();
  private readonly decoder = new RowDecoder([]);
  private readonly rows: Row[] = [];
  /** Ports of the chosen calls that other calls have had since. */
  private readonly takenPorts = new Set<string>();
  private characters = 0;
  private isFull = false;

  /** With no `choice` it draws everything. */
  constructor(
    private readonly survey: Survey,
    private readonly choice: Choice | undefined,
    gaps: readonly HeardPause[],
  ) {
    this.listening = new Listening(gaps);
  }

  /** Only what `isWanted`. */
  add(seen: Message): void {
    if (this.isFull) return;
    const [from, to] = [this.survey.roles.lifelineOf(seen.from), this.survey.roles.lifelineOf(seen.to)];
    const named = { ...seen, from: from.name, to: to.name };
    for (const row of this.rowsOf(named)) {
      if (this.choice && !this.isChosen(seen, row)) continue;
      this.rows.push(Object.assign(row, { frame: seen.payload.frame }));
      this.characters += row.detail.length;
      for (const lifeline of [from, to]) this.lifelines.set(lifeline.name, lifeline);
    }
    if (named.kind === "rtp") this.listening.add(named);
    this.isFull =
      this.rows.length >= MOST_ROWS || this.lifelines.size >= MOST_HOSTS || this.characters >= MOST_CHARACTERS;
    const text = `the ladder is full, and leaves out all after frame ${seen.payload.frame}: choose a part with --call or --number`;
    if (this.isFull) this.rows.push({ kind: "warning", at: seen.at, node: "", text });
  }

  /** Each finding stands below the row of its frame. */
  ladderWith(findings: readonly Finding[]): Ladder {
    const endAt = this.isFull ? (this.rows.at(-1)?.at ?? 0) : Infinity;
    const notes = findings.map(({ kind, at, host, text, leg }): NoteRow => {
      const dialog = leg && (leg.calls.length > 0 && leg.root.target === undefined ? leg.calls[0] : leg)?.key;
      return {
        kind: kind === "handover" ? "gap" : "warning",
        at: at + 0.001,
        node: this.lifelines.has(host) ? host : "",
        text,
        dialog,
      };
    });
    const rows = [...this.rows, ...notes.filter(({ at }) => at <= endAt)].sort((a, b) => a.at - b.at);
    const lifelines = [...this.lifelines.values()];
    return {
      columns: columnsOf(lifelines, rows),
      rows,
      calls: this.decoder.calls,
      anchors: new Set(anchorsOf(lifelines)),
    };
  }

  /** What may turn out to be part of the choice, or tells whose a handover is. */
  isWanted(seen: Message): boolean {
    if (!this.choice) return true;
    if (seen.kind === "rtp") {
      const leg = this.decoder.calls.legOfMedia(seen.destination, seen.source);
      return leg !== undefined && !this.takenPorts.has(seen.destination) && !this.takenPorts.has(seen.source);
    }
    if (seen.kind !== "sip") return seen.kind !== "rtcp";
    const isTaken = this.choice.takes(seen);
    for (const stream of seen.sdp ?? []) {
      const port = formatEndpoint(stream);
      if (isTaken) this.takenPorts.delete(port);
      else if (this.decoder.calls.legOfMedia(port)) this.takenPorts.add(port);
    }
    return isTaken || (this.survey.hasCircuit && seen.message.method === "REGISTER" && seen.message.status === 200);
  }

  private isChosen(seen: Message, { dialog }: MessageRow): boolean {
    if (seen.kind === "sip") return this.choice?.takes(seen) === true;
    return seen.kind === "rtp" || this.decoder.calls.of(dialog).length > 0;
  }

  private rowsOf(seen: Message): MessageRow[] {
    const { at, from, to, payload } = seen;
    const { transport, source, destination, bytes } = payload;
    const route = () => `${transport} ${formatEndpoint(source)} → ${formatEndpoint(destination)}`;
    if (seen.kind === "radio")
      return [
        this.decoder.addFrame(
          { at, from, to, frame: seen.frame, link: seen.isUplink ? "uplink" : "downlink" },
          route(),
        ),
      ];
    const hop = { at, from, to, source, destination, bytes };
    const rows = this.decoder.add(
      transport === "UDP" ? { kind: "datagram", ...hop, lost: false } : { kind: "segment", ...hop },
    );
    return rows.flatMap((row) => {
      if (row.kind !== "message") return [];
      const label = seen.kind === "rtp" && row.label.startsWith("RTP") ? `RTP ${seen.format.name}` : row.label;
      return Object.assign(row, { route: route(), label });
    });
  }
}

// Chooses a ladder's lines: one for every hop, or one for a message's whole passage.
// The live page runs this same file, so it uses nothing of Node.
import { joinGist } from "../decoding/describe/fields.js";
import type { Ladder } from "./ladder.js";
import type { Arrow, Line, MessageRow, NoteRow } from "./row.js";

interface Hop {
  readonly row: MessageRow;
  readonly place: number;
  /** The places of retransmissions that changed nothing. */
  readonly repeats: number[];
  /** A Diameter answer that came at once and said yes. */
  answer?: Hop;
}

type Passage = [Hop, ...Hop[]];

/** What a node sends later than this after a message came, it sends of its own accord. */
const PASS_ON_MS = 1000;

function arrowOf(hops: Passage): Arrow {
  const [{ row, answer }] = hops;
  const name = answer ? `${row.label}/${answer.row.label}` : row.label;
  const repeats = Math.max(...hops.map((hop) => hop.repeats.length));
  return {
    kind: "arrow",
    at: row.at,
    protocol: row.protocol,
    label: `${name}${row.repeat ? " again" : ""}${repeats > 0 ? ` ×${repeats + 1}` : ""}`,
    gist: joinGist(hops.at(-1)?.row.lost && "lost", row.gist),
    failure: row.failure === true,
    path: [row.from, ...hops.map((hop) => hop.row.to)],
    lost: hops.at(-1)?.row.lost === true,
    rows: hops.flatMap((hop) => [hop.place, ...hop.repeats]).concat(answer?.place ?? []),
  };
}

export function everyHop({ rows }: Ladder): Line[] {
  return rows.map((row, place) => (row.kind === "message" ? arrowOf([{ row, place, repeats: [] }]) : row));
}

class Passages {
  readonly all: Passage[] = [];
  /** By node, the SIP messages that have reached it and not gone on. */
  private readonly waiting = new Map<string, Passage[]>();
  /** For a request that an anchor passed on, the transaction in which it came. */
  private readonly origins = new Map<string, string>();
  private readonly questions = new Map<string, Hop>();
  private readonly copies = new Map<string, Hop>();

  constructor(private readonly ladder: Ladder) {}

  add(row: MessageRow, place: number): void {
    const hop = { row, place, repeats: [] };
    if (this.answers(hop)) return;
    const key = `${row.route}\n${row.detail}`;
    const earlier = row.repeat ? this.copies.get(key) : undefined;
    // The first copy to get through after a loss is news.
    if (earlier && (!earlier.row.lost || row.lost)) {
      earlier.repeats.push(place);
      return;
    }
    this.copies.set(key, hop);
    let passage = row.repeat ? undefined : this.take(row);
    if (passage) passage.push(hop);
    else this.all.push((passage = [hop]));
    if (row.sip && !row.lost) this.waitingAt(row.to, row.at).push(passage);
  }

  private answers(hop: Hop): boolean {
    const { exchange, from, to, at, failure } = hop.row;
    if (!exchange) return false;
    const question = this.questions.get(`${to} ${from} ${exchange}`);
    if (!question) this.questions.set(`${from} ${to} ${exchange}`, hop);
    this.questions.delete(`${to} ${from} ${exchange}`);
    if (!question || failure || at - question.row.at > PASS_ON_MS) return false;
    question.answer = hop;
    return true;
  }

  private waitingAt(node: string, now: number): Passage[] {
    const waiting = this.waiting.get(node) ?? [];
    while (waiting[0] && now - lastOf(waiting[0]).at > PASS_ON_MS) waiting.shift();
    this.waiting.set(node, waiting);
    return waiting;
  }

  private take(row: MessageRow): Passage | undefined {
    if (!row.sip) return undefined;
    const waiting = this.waitingAt(row.from, row.at);
    const at = waiting.findLastIndex((passage) => this.continues(lastOf(passage), row));
    const [passage] = at < 0 ? [] : waiting.splice(at, 1);
    const came = passage && lastOf(passage).sip;
    if (came?.status === 0) this.origins.set(`${row.from} ${row.sip.transaction}`, came.transaction);
    return passage;
  }

  private continues(came: MessageRow, goes: MessageRow): boolean {
    if (!came.sip || !goes.sip || came.label !== goes.label) return false;
    if (came.sip.transaction === goes.sip.transaction) return true;
    const { anchors, calls } = this.ladder;
    if (!anchors.has(goes.from)) return false;
    if (goes.sip.status !== 0) return this.origins.get(`${goes.from} ${came.sip.transaction}`) === goes.sip.transaction;
    // An anchor acknowledges responses on each leg by itself.
    if (goes.label === "ACK" || goes.label === "PRACK") return false;
    return came.dialog !== goes.dialog && calls.of(came.dialog).some((call) => calls.of(goes.dialog).includes(call));
  }
}

const lastOf = (passage: Passage) => (passage.at(-1) ?? passage[0]).row;

/** Leaves out upkeep that arrived and expectations that were met, folds retransmissions, and joins the hops of each message. */
export function condense(ladder: Ladder): Line[] {
  const passages = new Passages(ladder);
  const placed: [number, Arrow | NoteRow][] = [];
  ladder.rows.forEach((row, place) => {
    if (row.kind === "message") {
      if (!row.routine || row.lost) passages.add(row, place);
    } else if (row.kind !== "passed") placed.push([place, row]);
  });
  for (const passage of passages.all) placed.push([passage[0].place, arrowOf(passage)]);
  return placed.sort(([a], [b]) => a - b).map(([, line]) => line);
}

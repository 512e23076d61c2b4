// Finds requests that got no response, and answers to INVITEs that got no ACK.
import type { Leg } from "../../trace/decoding/calls.js";
import { Recent } from "../../trace/recent.js";
import { detached } from "../../trace/text.js";
import type { SipSeen } from "../reading/traffic.js";
import { inSeconds, PATIENCE_MS, words, type Findings, type Place } from "./findings.js";

/** Longer than any transaction lasts (RFC 3261's 64*T1). */
const LIFE_MS = 40_000;
const MOST_OPEN = 50_000;
const MOST_HOPS = 32;

/** A message that waits for its response or its ACK, on one hop. */
interface Waiting extends Place {
  readonly to: string;
  readonly branch: string;
  copies: number;
}

interface Open {
  readonly method: string;
  readonly at: number;
  readonly hops: Waiting[];
}

const timesOf = ({ copies }: Waiting) => (copies > 1 ? `, sent ${copies} times` : "");

export class Transactions {
  /** Both are by what stays the same from hop to hop, the oldest first. */
  private readonly requests = new Map<string, Open>();
  private readonly answers = new Map<string, Open>();
  /** A copy of an answer may cross its ACK. */
  private readonly acknowledged = new Recent<true>();
  private nextSweep = 0;

  constructor(private readonly findings: Findings) {}

  add(seen: SipSeen, leg: Leg): void {
    const { callId, fromTag, toTag, cseq, method, status, branch } = seen.message;
    const key = `${cseq} ${fromTag} ${callId}`;
    if (method === "ACK") this.acknowledge(`${toTag} ${key}`, seen.to);
    else if (status === 0) this.wait(this.requests, `${method} ${key}`, seen, leg, branch);
    else {
      this.respond(`${method} ${key}`, branch);
      if (method === "INVITE" && status >= 200 && status < 300 && !this.acknowledged.has(`${toTag} ${key}`))
        this.wait(this.answers, `${toTag} ${key}`, seen, leg, seen.from);
    }
    if (seen.at >= this.nextSweep || this.requests.size + this.answers.size > MOST_OPEN) this.sweep(seen.at);
  }

  finish(endAt: number): void {
    for (const open of this.requests.values()) this.judgeRequest(open, endAt);
    for (const open of this.answers.values()) this.judgeAnswer(open, endAt);
  }

  private wait(table: Map<string, Open>, key: string, seen: SipSeen, leg: Leg, branch: string): void {
    const { at, from: host, to, payload, message } = seen;
    let open = table.get(key);
    if (!open) table.set(detached(key), (open = { method: detached(message.method), at, hops: [] }));
    const hop = open.hops.find((each) => each.branch === branch);
    if (hop) hop.copies++;
    else if (open.hops.length < MOST_HOPS)
      open.hops.push({ frame: payload.frame, at, host, to, leg, branch: detached(branch), copies: 1 });
  }

  private respond(key: string, branch: string): void {
    const hops = this.requests.get(key)?.hops ?? [];
    const place = hops.findIndex((hop) => hop.branch === branch);
    if (place >= 0) hops.splice(place, 1);
    if (hops.length === 0) this.requests.delete(key);
  }

  /** An ACK is done with when it reaches the one that answered. */
  private acknowledge(key: string, receiver: string): void {
    const open = this.answers.get(key);
    const [first] = open?.hops ?? [];
    if (first?.host === receiver) this.acknowledged.set(detached(key), true);
    // Behind a balancer or a NAT it may go to another address, so one that answered only once is taken to have it.
    if (first && (first.host === receiver || first.copies === 1)) this.answers.delete(key);
  }

  /** In a flood, the oldest are judged early. */
  private sweep(now: number): void {
    this.nextSweep = now + LIFE_MS / 4;
    for (const table of [this.requests, this.answers]) {
      for (const [key, open] of table) {
        if (now - open.at < LIFE_MS && table.size <= MOST_OPEN / 4) break;
        table.delete(key);
        if (table === this.requests) this.judgeRequest(open, now);
        else this.judgeAnswer(open, now);
      }
    }
  }

  /** The hops before the last were only waiting for it. */
  private judgeRequest({ method, hops }: Open, now: number): void {
    const hop = hops.at(-1);
    if (!hop || (hop.copies === 1 && now - hop.at < PATIENCE_MS)) return;
    const said = words`${{ host: hop.to }} never answered the ${method} from ${{ host: hop.host }}${timesOf(hop)}`;
    this.findings.add("unanswered", hop, said);
  }

  /** An ACK may take a way that the capture does not see, unless the answer came straight from the other end. */
  private judgeAnswer({ hops }: Open, now: number): void {
    const [first] = hops;
    if (!first || (first.copies === 1 && (hops.length > 1 || now - first.at < PATIENCE_MS))) return;
    const waited = inSeconds(Math.min(now - first.at, LIFE_MS));
    const said = words`${{ host: first.host }} got no ACK in ${waited} for its answer to the INVITE${timesOf(first)}: check that its Contact and the Record-Route can be reached`;
    this.findings.add("missing-ack", first, said);
  }
}

// Follows the voice of every call, and each handover or move with the gap that it left.
import { directionIn } from "../../../firmware/sdp/sdp.js";
import { SvCause, type SvMessage } from "../../../firmware/sv/codec.js";
import { isFirstInvite, type Hop, type Leg } from "../../trace/decoding/calls.js";
import type { Handover } from "../../trace/decoding/circuit-legs.js";
import { Recent } from "../../trace/recent.js";
import type { RtpSeen, SipSeen } from "../reading/traffic.js";
import { Conversation, type Change, type HeardPause } from "./conversation.js";
import { inSeconds, PATIENCE_MS, words, type Findings, type NameOf, type Place } from "./findings.js";
import { RtpStreams, type RtpStream } from "./streams.js";

/** Past this many calls at once, the oldest are judged as they stand. */
const MOST_CALLS = 20_000;
/** After its BYE a call may go on by another leg, so it is judged only once it has been quiet this long. */
const QUIET_MS = 10_000;
/** After this, the capture is taken to have missed the end of a handover. */
const LONGEST_RETUNING_MS = 4000;

interface Followed {
  readonly leg: Leg;
  /** Most calls of a large capture have only signalling, and need none. */
  conversation?: Conversation;
  /** The 2xx that answered it. */
  answer?: Place;
  isHeld: boolean;
  describedAt?: number;
  byeAt?: number;
  activeAt: number;
}

export interface Surroundings {
  /** The same for all devices of one user. */
  userOf(host: string): string;
  isSignalling(host: string): boolean;
  /** An MSC takes voice only on behalf of others. */
  isSwitch(host: string): boolean;
}

interface HandoverState {
  readonly place: Place;
  readonly changes: Change[];
  outcome: string;
}

function gapWords(changes: readonly Change[], nameOf: NameOf): string {
  const gaps = changes.flatMap((change) => [...change.gaps.values()]);
  const heard = gaps.map(({ host, gapMs }) => `${Math.round(gapMs)} ms at ${nameOf(host)}`);
  return heard.length > 0 ? `; the voice gap is ${heard.join(" and ")}` : "";
}

export class Voices {
  /** By a call's first leg, the gaps across its handovers and moves. */
  readonly gaps = new Map<Leg, HeardPause[]>();
  packets = 0;
  private readonly calls = new Map<Leg, Followed>();
  private readonly streams: RtpStreams;
  private readonly handovers = new WeakMap<Handover, HandoverState>();
  /** The phones that are changing radio, and hear nothing that is sent to them. Each with the streams that have begun since. */
  private readonly retuning = new Recent<{ readonly at: number; readonly begun: RtpStream[] }>();
  /** The voice of a circuit that its phone never reached. */
  private readonly unheard = new WeakSet<RtpStream>();
  /** Calls without voice count only if the capture has some, which may come later. */
  private readonly silent: { place: Place; lastedMs: number }[] = [];
  private nextSweep = 0;

  constructor(
    private readonly findings: Findings,
    private readonly hosts: Surroundings,
  ) {
    this.streams = new RtpStreams(findings);
  }

  addSip(seen: SipSeen, leg: Leg): void {
    const { message, sdp, at, from, to, payload } = seen;
    const { method, status } = message;
    if (at >= this.nextSweep || this.calls.size > MOST_CALLS) this.sweep(at);
    const isAnswer = method === "INVITE" && status >= 200 && status < 300;
    const call = isAnswer ? this.follow(leg.root, at) : this.calls.get(leg.root);
    if (!call) return;
    call.activeAt = at;
    const place = { frame: payload.frame, at, host: from, leg };
    if (sdp) call.describedAt = at;
    if (isAnswer) call.answer ??= place;
    if (method === "BYE" && status === 0) {
      call.byeAt = at;
      for (const host of [from, to]) call.conversation?.leave(this.hosts.userOf(host), at);
    }
    const isSettled = status >= 200 && status < 300;
    if (sdp && (isSettled || (status === 0 && directionIn(sdp) !== "sendrecv" && !isFirstInvite(message))))
      call.isHeld = directionIn(sdp) !== "sendrecv";
    this.inform(call, at);
  }

  /** An INVITE asks to replace that leg. */
  addMove(leg: Leg, place: Place): void {
    const conversation = this.calls.get(leg.root)?.conversation;
    if (conversation && !this.hosts.isSwitch(place.host)) conversation.beginChange(place, false);
  }

  addSv(
    { type, cause = SvCause.accepted, msisdn, imsi }: SvMessage,
    handover: Handover,
    hop: Hop,
    frame: number,
  ): void {
    let state = this.handovers.get(handover);
    if (!state) {
      const place = { frame, at: hop.at, host: hop.from, leg: handover.leg };
      const changes = handover.leg.calls.flatMap(
        (leg) => this.calls.get(leg)?.conversation?.beginChange(place, true) ?? [],
      );
      const begun = (state = { place, changes, outcome: "did not complete" });
      this.handovers.set(handover, state);
      const way = type.startsWith("CS to PS") ? "back to LTE" : "to the circuit";
      const who = msisdn ? `+${msisdn}` : (imsi ?? "a phone");
      this.findings.add(
        "handover",
        place,
        (nameOf) => `the handover of ${who} ${way} ${begun.outcome}${gapWords(changes, nameOf)}`,
      );
    }
    if (type.endsWith("Complete Notification"))
      state.outcome = `completed in ${Math.round(hop.at - state.place.at)} ms`;
    else if (type.endsWith("Cancel Notification")) state.outcome = "was cancelled";
    else if (type.endsWith("Response") && cause !== SvCause.accepted) state.outcome = `was refused with cause ${cause}`;
  }

  addRadio(kind: string | undefined, phone: string, at: number): void {
    if (kind === "handover-command") return void this.retuning.set(phone, { at, begun: [] });
    if (kind === "handover-failure")
      for (const stream of this.retuning.get(phone)?.begun ?? []) this.unheard.add(stream);
    if (kind?.startsWith("handover-")) this.retuning.delete(phone);
  }

  addRtp(seen: RtpSeen, leg: Leg | undefined): void {
    const { from, to, at, format } = seen;
    this.packets++;
    const call = leg && this.follow(leg.root, at);
    const stream = this.streams.add(seen, leg, call?.describedAt);
    if (!call || format.content === "other") return;
    call.activeAt = at;
    if (!call.conversation) {
      call.conversation = new Conversation(call.leg);
      this.inform(call, at);
    }
    const { hosts } = this;
    // A port that no SDP has named, at a shared address, may be anyone's.
    if (hosts.isSignalling(from) || from !== seen.source) call.conversation.addSent(hosts.userOf(from), seen);
    const retuning = this.retuning.get(to);
    const isDeaf = retuning !== undefined && at - retuning.at < LONGEST_RETUNING_MS;
    if (isDeaf && stream.received === 1) retuning.begun.push(stream);
    if (isDeaf || this.unheard.has(stream)) return;
    call.conversation.addHeard(hosts.userOf(to), hosts.isSignalling(to) && !hosts.isSwitch(to), seen, stream);
  }

  finish(endAt: number): void {
    for (const call of this.calls.values()) this.judge(call, endAt);
    this.streams.finish();
    for (const { place, lastedMs } of this.packets > 0 ? this.silent : [])
      this.findings.add(
        "no-voice",
        place,
        words`no voice: ${{ host: place.host }} answered, and in ${inSeconds(lastedMs)} no RTP went either way, though the capture has that of other calls`,
      );
  }

  private follow(leg: Leg, at: number): Followed {
    let call = this.calls.get(leg);
    if (!call) this.calls.set(leg, (call = { leg, isHeld: false, activeAt: at }));
    return call;
  }

  private inform({ conversation, answer, isHeld }: Followed, at: number): void {
    if (answer && isHeld) conversation?.hold();
    else if (answer) conversation?.talk(at);
  }

  private sweep(now: number): void {
    this.nextSweep = now + QUIET_MS;
    for (const call of this.calls.values()) {
      const isOver = (call.byeAt !== undefined || !call.answer) && now - call.activeAt >= QUIET_MS;
      if (isOver || this.calls.size > 0.75 * MOST_CALLS) this.judge(call, now);
    }
  }

  private judge({ leg, conversation, answer, isHeld, byeAt }: Followed, now: number): void {
    this.calls.delete(leg);
    const lastedMs = answer ? (byeAt ?? now) - answer.at : 0;
    if (!conversation) {
      if (answer && !isHeld && lastedMs >= PATIENCE_MS && this.silent.length < MOST_CALLS)
        this.silent.push({ place: answer, lastedMs });
      return;
    }
    conversation.judge(this.findings);
    const gaps = conversation.changes.flatMap((change) => [...change.gaps.values()]);
    if (gaps.length > 0) this.gaps.set(leg, gaps);
    for (const change of conversation.changes.filter(({ isHandover, gaps }) => !isHandover && gaps.size > 0))
      this.findings.add(
        "handover",
        change,
        (nameOf) => `the call moves to a new leg from ${nameOf(change.host)}${gapWords([change], nameOf)}`,
      );
  }
}

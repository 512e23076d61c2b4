// The first reading of a capture: its hosts, its calls and what went wrong. It keeps no message.
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import { Calls, isFirstInvite, type Leg } from "../../trace/decoding/calls.js";
import { CircuitLegs } from "../../trace/decoding/circuit-legs.js";
import { detached } from "../../trace/text.js";
import type { Reading } from "../reading/read.js";
import type { Message, SipSeen } from "../reading/traffic.js";
import { AkaJudge } from "./aka.js";
import { Attempts } from "./attempts.js";
import { Findings, words } from "./findings.js";
import { callsOf, judgeCall, type CallLegs } from "./outcomes.js";
import { Registrations } from "./registrations.js";
import { Roles } from "./roles.js";
import { Transactions } from "./transactions.js";
import { Voices } from "./voices.js";

/** A leg is forgotten once about this many have begun after it. */
const MOST_LEGS = 100_000;

export class Survey {
  readonly findings = new Findings();
  readonly roles: Roles;
  readonly voices: Voices;
  readonly legs = new Calls(MOST_LEGS);
  /** It is filled by `finish`. */
  calls: readonly CallLegs[] = [];
  sipMessages = 0;
  hasCircuit = false;
  readonly attempts = new Attempts(this.findings);
  private readonly circuits = new CircuitLegs(this.legs);
  private readonly transactions = new Transactions(this.findings);
  private readonly registrations: Registrations;

  constructor(names: ReadonlyMap<string, string>, subscribers: readonly Subscriber[] | undefined) {
    const roles = (this.roles = new Roles(names));
    this.registrations = new Registrations(this.findings, new AkaJudge(subscribers));
    this.voices = new Voices(this.findings, {
      userOf: (host) => this.circuits.userOf(host),
      isSignalling: (host) => roles.isSignalling(host),
      isSwitch: (host) => this.circuits.isSwitch(host),
    });
  }

  add(seen: Message): void {
    if (seen.kind === "sip") return this.addSip(seen);
    this.roles.add(seen);
    if (seen.kind === "rtp") this.voices.addRtp(seen, this.legs.legOfMedia(seen.destination, seen.source));
    else if (seen.kind === "sv") {
      this.hasCircuit = true;
      const handover = this.circuits.addSv(seen.message, seen);
      if (handover) this.voices.addSv(seen.message, handover, seen, seen.payload.frame);
    } else if (seen.kind === "radio") {
      this.circuits.addRadio(seen.frame, seen.isUplink, seen);
      this.voices.addRadio(seen.frame.text("kind"), seen.isUplink ? seen.from : seen.to, seen.at);
    } else if (seen.kind === "diameter" && !seen.message)
      this.reportMalformed(seen, "Diameter", "an AVP's length is wrong");
  }

  finish({ endAt, damage, frames }: Reading): void {
    this.transactions.finish(endAt);
    this.registrations.finish(endAt);
    this.voices.finish(endAt);
    this.calls = callsOf(this.attempts.all.values());
    for (const call of this.calls) judgeCall(call, this.findings);
    if (damage)
      this.findings.add(
        "cut-short",
        { frame: frames, at: endAt, host: "" },
        words`the file is read only as far as frame ${frames}: ${damage}`,
      );
    this.roles.settle();
  }

  private addSip(seen: SipSeen): void {
    const { message, payload } = seen;
    const { callId, method, problem } = message;
    this.sipMessages++;
    const isNew = !this.legs.legOf(callId);
    const leg = callId && method && message.status >= 0 ? this.legs.add(message, seen.sdp, seen) : undefined;
    if (problem && !payload.isCut) this.reportMalformed(seen, "SIP", problem.text, leg);
    if (!leg) return;
    this.circuits.addSip(message, leg, seen);
    if (this.circuits.isSwitch(seen.from)) this.roles.addSwitch(seen.from);
    this.roles.addSip(seen, leg, isNew);
    // Its receiver may well have dropped it.
    if (!problem || message.status > 0) this.transactions.add(seen, leg);
    if (method === "REGISTER") return this.registrations.add(seen, leg);
    this.attempts.add(seen, leg);
    if (isNew && isFirstInvite(message) && leg.isLone) this.noteMove(seen);
    this.voices.addSip(seen, leg);
  }

  private noteMove({ message, payload, at, from: host }: SipSeen): void {
    const replaced = this.legs.legOf(message.header("Replaces")?.replace(/\s*;.*/, ""));
    if (replaced) this.voices.addMove(replaced, { frame: payload.frame, at, host });
  }

  private reportMalformed({ payload, at, from: host }: Message, protocol: string, problem: string, leg?: Leg): void {
    const said = words`${{ host }} sent malformed ${protocol}: ${detached(problem)}`;
    this.findings.add("malformed", { frame: payload.frame, at, host, leg }, said);
  }
}

// One emergency call, from way to way until one carries it or none is left. Between two ways it is the call's leg.

import { Cause } from "../../../cs/causes.js";
import type { Timer } from "../../../platform.js";
import { Dialog, type Headers } from "../../../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../../sip/dialog/ending.js";
import { SOS } from "../../../sip/emergency/services.js";
import { imeiParameter } from "../../../sip/flows/instance.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { ANONYMOUS_URI } from "../../../sip/message/uri.js";
import { Registration, type RegistrationListener } from "../../../sip/registration.js";
import { TIMEOUT } from "../../../sip/transaction/transaction.js";
import { isHangUp, type Leg, type PhoneCall } from "../../core/call.js";
import type { SipLine } from "../../core/line.js";
import type { Switchboard } from "../../core/switchboard.js";
import type { PhoneEvent } from "../../types.js";
import { readAdvice, type Advice } from "./advice.js";
import { describeWay, Ways, type Surroundings, type Way } from "./ways.js";

/** A way that shows no progress for this long is left for the next. The last one gets a whole SIP timeout. */
const WAY_MS = 6000;
const ANONYMOUS = `"Anonymous" <${ANONYMOUS_URI}>`;
const DEFAULT_EXPIRES = 3600;
const NO_ANSWER = Object.freeze(endingOf(Cause.timerExpired, "no answer"));

export interface EmergencyContext extends Surroundings {
  readonly switchboard: Switchboard;
  readonly accept: string | undefined;
  /** What the P-CSCF calls itself, if that is not its address. */
  readonly ownName: string | undefined;
  /** Returns false, having cancelled the leg, if a provisional response holds a body that cannot be used. */
  admits(call: PhoneCall, response: SipMessage): boolean;
}

export class EmergencyCall implements Leg, RegistrationListener {
  readonly phase = "calling";
  readonly holding = false;
  readonly isHeld = false;
  readonly heldByPeer = false;
  readonly stream = undefined;
  private readonly ways: Ways;
  private way: Way;
  private timer: Timer | undefined;
  private registration: Registration | undefined;
  /** What a P-CSCF last gave as its reason, or else how the first way failed; and how the last one did. */
  private reason: string | undefined;
  private failure: Ending = NO_ANSWER;
  private hasBegun = false;
  private hasGivenUp = false;

  constructor(
    private readonly context: EmergencyContext,
    private readonly first: SipLine,
    readonly call: PhoneCall,
    service: string,
  ) {
    this.ways = new Ways(context, first);
    this.way = this.ways.own;
    call.emergency = service;
  }

  private get line(): SipLine {
    return this.way.line ?? this.first;
  }

  start(): void {
    this.call.leg = this;
    this.call.update();
    if (this.call.state !== "ended") this.next();
  }

  /** Takes over a call that was dialled as an ordinary one, with the response that showed what it is. */
  adopt(response: SipMessage): void {
    if (response.status < 300) this.ways.spend(this.way);
    else this.onResponse(response);
    // The network may refuse only an emergency call that is not marked as one, so its own way comes last.
    this.ways.isOwnLast = response.status >= 300;
  }

  onResponse(response: SipMessage): void {
    const { context, way, call } = this;
    if (response.status < 300) return void context.admits(call, response);
    const advice = readAdvice(response, way.route, way.route === this.ways.own.route ? context.ownName : undefined);
    if (advice) this.heed(advice);
    else if (response.status === 380) this.log("the 380 is not the P-CSCF's own, so its advice is ignored");
  }

  rescues(ending: Ending): boolean {
    // A 481 shows a hang-up whose BYE has not come.
    const isCleared = isHangUp(ending) || ending.status === 481;
    if (this.hasGivenUp || (this.call.state === "connected" && isCleared)) return false;
    this.leave(ending);
    return true;
  }

  onEvent(event: PhoneEvent): void {
    const { call, way } = this;
    if (event.event === "ended" && event.call === call.id) return this.close();
    if (event.event !== "access" || call.leg !== this || event.access === "preparing" || event.access === "retuning")
      return;
    // A call that was dialled while the radio was deaf has tried no way yet.
    if (event.access === "circuit" || !this.hasBegun) this.wait("next", 0);
    else if (way.kind === "fallback") this.leave(endingOf(Cause.noCircuit, "the circuit cannot be reached"));
  }

  onTimer(name: "next" | "slow" | "silent"): void {
    const { leg } = this.call;
    if (name === "next") return this.next();
    // A PSAP that rings may be slow to answer, and no other way would be quicker.
    if (leg?.phase !== "calling") return;
    if (name === "slow" && !this.ways.choose()) return this.wait("silent", TIMEOUT - WAY_MS);
    this.context.switchboard.platform.log(
      "warning",
      `timeout: no answer to the emergency call ${describeWay(this.way)}`,
    );
    if (leg !== this) leg.end(NO_ANSWER);
    this.leave(NO_ANSWER);
  }

  registerHeaders(): Headers {
    return this.line.registerHeaders();
  }

  onRegistered(): void {
    this.line.furtherHop = this.registration?.firstHop;
    if (this.way.kind !== "register" || this.call.leg !== this) return;
    this.ways.advise([{ ...this.way, kind: "registered" }]);
    this.wait("next", 0);
  }

  onRegistrationFailed(reason: string): void {
    if (this.way.kind !== "register" || this.call.leg !== this) return;
    this.leave(endingOf(Cause.temporaryFailure, `the emergency registration failed: ${reason}`));
  }

  answer(): void {
    // An outgoing call is never answered here.
  }

  setHold(): void {
    // An emergency call is never held.
  }

  sendDigits(): boolean {
    return false;
  }

  end(): void {
    this.timer?.cancel();
  }

  private heed({ service, reason, action, networks, number }: Advice): void {
    this.ways.number = number ?? this.ways.number;
    if (service && service !== SOS) this.call.emergency = service;
    this.reason = reason ?? this.reason;
    const advised: Way[] = networks.map((route) => ({ kind: "invite", route }));
    if (action === "emergency-registration") advised.unshift({ ...this.way, kind: "register" });
    if (action === "anonymous-emergencycall") advised.unshift({ ...this.way, kind: "anonymous" });
    this.ways.advise(advised);
  }

  /** The present way has failed. The next starts in a turn of its own, once its leg has let go. */
  private leave(failure: Ending): void {
    this.failure = failure;
    this.reason ??= failure.text;
    this.call.leg = this;
    if (this.registration?.isRegistered === false) this.registration.abandon();
    this.wait("next", 0);
  }

  private next(): void {
    const { call, context } = this;
    const { radio, switchboard } = context;
    // The radio is deaf, and tells when that is over.
    if (radio?.state === "retuning") return this.wait("next", WAY_MS);
    const way = this.ways.choose();
    if (!way) return this.giveUp();
    this.way = way;
    this.hasBegun = true;
    // A handover that is under way may be called off, and then the circuit has not had its turn.
    const isUnderWay = way.kind === "fallback" && radio?.state === "preparing";
    if (!isUnderWay) this.ways.spend(way);
    this.log(`emergency call to ${call.emergency ?? ""}: trying ${describeWay(way)}`);
    this.wait("slow", WAY_MS);
    if (way.kind === "fallback") {
      const refusal = isUnderWay ? undefined : radio?.handOver?.("cs");
      if (refusal) this.leave(endingOf(Cause.noCircuit, refusal));
    } else if (way.kind === "circuit") {
      radio?.dial?.(call, way.number);
    } else {
      if (radio?.state === "circuit") {
        for (const other of switchboard.calls.slice()) if (other !== call) other.hangUp();
        radio.handOver?.("lte");
      }
      // An emergency call does not wait for the attach.
      if (this.line.link === "down") this.line.setLink("up");
      if (way.kind === "register") this.register(way);
      else this.invite(way);
    }
    call.update();
  }

  private register({ route }: Way): void {
    const { agent, uri, domain } = this.line;
    this.registration?.abandon();
    const options = {
      addressOfRecord: uri,
      registrar: `sip:${domain}`,
      route: [route],
      expires: this.context.options.expires ?? DEFAULT_EXPIRES,
      // With a user part of its own, the ordinary registration never takes this contact for its own.
      contact: `<sip:sos@${agent.layer.transport.local}${agent.options.uriParameters ?? ""};sos>`,
    };
    this.registration = new Registration(agent, options, this);
    this.registration.start();
  }

  private invite({ kind, route }: Way): void {
    const { line, call, context } = this;
    const { platform } = context.switchboard;
    const isOwn = (kind === "invite" || kind === "urn") && route === (line.proxyRoute[0] ?? "");
    // A PBX knows the number and its user, and seldom a URN.
    const isPbx = isOwn && !line.isIms && kind === "invite";
    const isKnown = isPbx || (isOwn && line.registration?.isRegistered);
    const identity = kind === "registered" ? (this.registration?.identity ?? line.uri) : isKnown && line.identity;
    const target = isPbx ? call.peer : (call.emergency ?? SOS);
    const routes = isPbx ? line.route : route ? [route] : [];
    const dialog = Dialog.start(platform, identity ? `<${identity}>` : ANONYMOUS, `<${target}>`, target, routes);
    const Contact = `<${line.agent.contactUri}>${line.agent.options.featureTags ?? ""}${imeiParameter(context.options.imei)}`;
    context.switchboard.firstLeg(line, call)?.dial(dialog, { Contact, Accept: context.accept, Priority: "emergency" });
  }

  private giveUp(): void {
    const { call, reason, failure } = this;
    const last = failure.status === 380 || failure.text === reason ? "" : failure.text;
    this.hasGivenUp = true;
    const text = `the emergency call found no way out: ${[reason, last].filter(Boolean).join("; then: ")}`;
    call.finish(endingOf(Cause.noCircuit, text), "remote");
  }

  /** The emergency registration is left to run out, so that the PSAP can call back. */
  private close(): void {
    this.timer?.cancel();
    this.registration?.lapse();
  }

  private wait(name: "next" | "slow" | "silent", delayMs: number): void {
    this.timer?.cancel();
    this.timer = this.context.switchboard.platform.startTimer(this, name, delayMs);
  }

  private log(text: string): void {
    this.context.switchboard.platform.log("decision", text);
  }
}

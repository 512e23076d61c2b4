// Brings a phone's calls back from the circuit (CS to PS SRVCC). Each keeps its circuit leg, whose voice the gateway
// still carries, until the phone has registered and the anchor has answered an INVITE for it.
import { State } from "../../cs/call-control.js";
import { Cause } from "../../cs/causes.js";
import type { Timer } from "../../platform.js";
import { MMTEL_SERVICE, returnUriIn, STATE_PACKAGE } from "../../sip/continuity.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import type { SipMessage } from "../../sip/message/message.js";
import type { RegistrationExtension } from "../../sip/registration.js";
import type { HandoverKind } from "../core/bearer.js";
import type { LegExtension, SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";
import type { Switchboard } from "../core/switchboard.js";
import type { CircuitLeg } from "./circuit-leg.js";
import type { Circuit } from "./circuit.js";

/** To register, and again for the anchor to answer. */
const STEP_MS = 40_000;

/** One call, as it stood at the command, which is how the anchor finds it. One that the user ends is fetched all the same. */
class ReturningCall implements LegExtension {
  private readonly state: number;
  private readonly isHeld: boolean;
  private leg: SipLeg | undefined;

  constructor(
    private readonly owner: Return,
    private readonly old: CircuitLeg,
  ) {
    this.state = old.circuitState;
    this.isHeld = old.isHeld;
  }

  fetch(switchboard: Switchboard, line: SipLine): void {
    const { call, stream } = this.old;
    const leg = (this.leg = switchboard.newLeg(line, call));
    if (!leg) return this.fail(endingOf(Cause.noCircuit, "no RTP port is free"));
    leg.extensions = leg.extensions.concat(this);
    leg.holding = this.isHeld;
    leg.onOutcome = (ending) => ending && this.fail(ending);
    // The far end's voice may come here before the anchor's response does.
    if (call === switchboard.foreground) leg.stream.buffer = stream.buffer;
    leg.dial(line.startDialog(call.peer, returnUriIn(line.domain)), {
      "P-Preferred-Service": MMTEL_SERVICE,
      "Recv-Info": this.state === State.active ? undefined : STATE_PACKAGE,
      "P-Early-Media": this.state === State.delivered || this.state === State.proceeding ? "supported" : undefined,
    });
  }

  onInviteResponse(leg: SipLeg, { status }: SipMessage): void {
    const { old, state } = this;
    const { call } = old;
    if (status >= 300 || !leg.session?.media.isAgreed || !leg.onOutcome) return;
    leg.onOutcome = leg.stream.buffer = undefined;
    if (status < 200 && state !== State.proceeding) leg.phase = "alerting";
    if (status < 200 && (state === State.received || state === State.active)) leg.isCalled = true;
    if (call.legs.includes(old)) {
      call.replaceLeg(old, leg);
      if (leg.isCalled && old.phase === "answered") leg.answer();
      leg.setHold(old.holding);
      call.update();
    } else {
      leg.end(old.ending ?? endingOf(Cause.normal));
    }
    this.owner.onSettled(this);
  }

  giveUp(ending: Ending): void {
    if (this.leg) this.leg.end(ending);
    else this.fail(ending);
  }

  private fail(ending: Ending): void {
    this.old.call.onLegEnded(this.old, ending);
    this.owner.onSettled(this);
  }
}

export class Return implements RegistrationExtension {
  /** A handover that has been asked for meanwhile. */
  next: HandoverKind | undefined;
  private calls: ReturningCall[];
  private timer: Timer | undefined;
  private hasRegistered = false;

  /** At the command. */
  constructor(
    private readonly switchboard: Switchboard,
    private readonly line: SipLine,
    readonly circuit: Circuit,
    private readonly radio: { onReturned(next: HandoverKind | undefined): void },
  ) {
    this.calls = circuit.legs.map((leg) => new ReturningCall(this, leg));
    circuit.pause();
  }

  /** The radio has reached LTE. */
  onArrived(): void {
    this.circuit.stream.open();
    this.line.registration?.extensions.push(this);
    this.timer = this.switchboard.platform.startTimer(this, "return", STEP_MS);
    this.onSettled(undefined);
  }

  onBound(): void {
    if (this.hasRegistered) return;
    this.hasRegistered = true;
    this.timer?.cancel();
    this.timer = this.switchboard.platform.startTimer(this, "return", STEP_MS);
    for (const call of this.calls) call.fetch(this.switchboard, this.line);
  }

  onTimer(): void {
    for (const call of this.calls)
      call.giveUp(endingOf(Cause.timerExpired, "the call did not follow the phone back to LTE"));
  }

  onSettled(call: ReturningCall | undefined): void {
    this.calls = this.calls.filter((each) => each !== call);
    if (this.calls.length > 0) return;
    this.close();
    this.radio.onReturned(this.next);
  }

  close(): void {
    const { registration } = this.line;
    this.timer?.cancel();
    if (registration) registration.extensions = registration.extensions.filter((each) => each !== this);
    this.circuit.close("the phone is closed");
  }
}

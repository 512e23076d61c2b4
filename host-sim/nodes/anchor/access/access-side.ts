// The served user's side of a call: its legs, and the one way in which a leg takes another's place.
import { Cause } from "../../../../firmware/cs/causes.js";
import { voiceOf, type Sdp } from "../../../../firmware/sdp/sdp.js";
import { labelsOf, withLabel } from "../../../../firmware/sdp/labels.js";
import { endingOf, type Ending } from "../../../../firmware/sip/dialog/ending.js";
import { sdpOf } from "../../../../firmware/sip/message/body.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { CalleeLeg } from "../legs/callee-leg.js";
import type { Leg, LegOwner } from "../legs/leg.js";
import { MscLeg } from "../legs/msc-leg.js";
import { isInUse } from "../media/descriptions.js";
import { StreamSlots, type SlotOwners } from "../media/stream-slots.js";
import type { LegEnding } from "../relay/endings.js";
import { ANSWERED_ELSEWHERE, MOVED_TO_CIRCUIT, type Handover } from "./handover.js";
import { Move } from "./move.js";
import type { Redelivery } from "./redelivery.js";
import type { ReplacedSide } from "./replacement.js";
import type { Return } from "./return.js";

export interface SideOwner extends LegOwner {
  readonly served: string;
  readonly far: Leg | undefined;
  /** A message that names that dialog may still come. */
  remember(callId: string, ending: Ending): void;
}

export type Refusal = [status: number, why: string];

export class AccessSide implements ReplacedSide, SlotOwners {
  /** The leg whose voice the radio carries, if there is one: the one that a handover would take, or has made. */
  main: Leg | undefined;
  /** The legs that have some of the call's streams on other devices or accesses. */
  parts: Leg[] = [];
  transfer: Handover | Return | Redelivery | Move | undefined;
  /** From the first INVITE with Replaces. */
  slots: StreamSlots | undefined;
  /** The Call-ID by which the phone knows the call. */
  lteCallId = "";
  private firstCallId: string | undefined;
  /** Deliveries that have been cancelled, until the call is answered. One of the user's other devices may yet do so. */
  private withdrawn: readonly Leg[] = [];

  constructor(readonly call: SideOwner) {}

  get legs(): Leg[] {
    return this.main ? [this.main, ...this.parts] : this.parts;
  }

  get far(): Leg | undefined {
    return this.call.far;
  }

  /** The leg that the phone has left, while it is kept. */
  get source(): Leg | undefined {
    return this.transfer?.breaksFirst ? this.transfer.old : undefined;
  }

  get move(): Move | undefined {
    return this.transfer?.kind === "move" ? this.transfer : undefined;
  }

  /** The call's name across its dialogs. */
  get session(): string {
    return this.firstCallId ?? this.lteCallId;
  }

  /** The streams that a leg has now. An MSC writes no label, so the voice on the circuit keeps the one that it had on LTE. */
  streamsOf(leg: Leg): Sdp {
    const streams = this.slots?.streamsOf(leg) ?? leg.description ?? [];
    const label = leg instanceof MscLeg ? leg.voiceLabel : undefined;
    return label === undefined
      ? streams
      : streams.map((each) => (each === voiceOf(streams) ? withLabel(each, label) : each));
  }

  /** The call's first leg, or one that it has been delivered on anew. */
  setMain(leg: Leg): void {
    this.main = leg;
    if (!leg.isOnCircuit) this.lteCallId = leg.callId;
  }

  begin(replacement: Handover | Return | Redelivery | Move): void {
    const { old, next, breaksFirst } = (this.transfer = replacement);
    if (!breaksFirst) return;
    if (replacement.kind === "return") {
      this.firstCallId ??= this.lteCallId || undefined;
      this.lteCallId = next.callId;
    }
    this.main = next;
    this.slots?.succeed(old, next);
    old.vacate();
  }

  commit(ending: Ending | undefined): void {
    const replacement = this.finish();
    if (!replacement) return;
    const { old, next } = replacement;
    if (replacement.kind === "move") {
      this.slots?.disown([old], replacement.slots);
      if (ending) this.call.remember(old instanceof MscLeg ? old.lteCallId : old.callId, ending);
      this.arrange([...this.legs, next].filter((leg) => !ending || leg !== old));
    }
    if (ending) this.release(old, ending);
  }

  rollBack(ending: Ending): void {
    const replacement = this.finish();
    if (replacement?.breaksFirst) this.main = replacement.old;
    if (replacement) this.release(replacement.next, ending);
  }

  /** Takes an INVITE that replaces a leg, or one stream of it. Returns the refusal, if the move cannot begin. */
  beginMove(invite: Incoming, old: Leg, label: string | undefined): Refusal | undefined {
    const { transfer } = this;
    if (transfer?.kind === "move") return [491, "that call is being moved already"];
    if (transfer?.kind === "handover" && transfer.mayReturn) return [491, "that call is being handed over"];
    // Its access may have died, and an offer that waits there would hold up the far end.
    if (label === undefined) old.vacate();
    const slots = (this.slots ??= new StreamSlots(this));
    const offer = sdpOf(invite.message);
    const present = this.streamsOf(old);
    const places = offer ? StreamSlots.match(offer, present, label) : [];
    const moving = labelsOf(present).filter((_, at) => places.includes(at));
    if (label !== undefined && !labelsOf(present).includes(label)) return [488, `that call has no stream ${label}`];
    if (moving.length === 0) return [488, "the offer cannot carry what it replaces"];
    const isWhole = label === undefined || present.filter(isInUse).length === 1;
    this.log(`moving ${moving.join(" and ")} to the new leg${isWhole ? "" : ", and joining the legs"}`);
    this.commit(MOVED_TO_CIRCUIT);
    const move = new Move(this, old, invite, isWhole, (this.firstCallId ??= this.lteCallId));
    this.begin(move);
    move.slots = slots.open(move.next, old, places);
    return undefined;
  }

  /** Returns true if the call goes on without that leg. A user's hang-up, on any leg, ends the whole call. */
  survives(leg: Leg, ending: LegEnding): boolean {
    if (this.transfer?.survives(leg, ending)) return true;
    const isOneOfSeveral = this.parts.length > 0 && this.legs.includes(leg) && ending.cause !== Cause.normal;
    if (isOneOfSeveral) this.lose(leg, ending);
    return isOneOfSeveral;
  }

  /** The phone has left LTE, so the streams that it had there beside the main leg are gone. */
  onLteLeft(): void {
    if (this.move?.next.isCellular) this.move.callOff("the phone has left LTE");
    for (const leg of this.parts.filter(({ isCellular }) => isCellular))
      this.lose(leg, endingOf(Cause.unspecified, "the phone has left LTE"));
  }

  /** Ends a leg that the call goes on without. */
  release(leg: Leg, ending: Ending): void {
    if (this.call.phase !== "answered" && leg instanceof CalleeLeg && leg.isInviting) {
      this.withdrawn = [...this.withdrawn, leg];
      leg.withdraw(ending);
    } else {
      leg.end(ending);
    }
    leg.vacate();
  }

  hasWithdrawn(leg: Leg): boolean {
    return this.withdrawn.includes(leg);
  }

  /**
   * A cancelled delivery has been answered. The first answer takes the call, as at a forking proxy, unless it is the
   * phone's own from an access that it has left. Returns whether it does.
   */
  takeLateAnswer(leg: Leg): boolean {
    this.withdrawn = this.withdrawn.filter((each) => each !== leg);
    if (leg.isCellular || leg.isOnCircuit) {
      leg.end(MOVED_TO_CIRCUIT);
      return false;
    }
    this.commit(ANSWERED_ELSEWHERE);
    const { main } = this;
    this.setMain(leg);
    if (main) this.release(main, ANSWERED_ELSEWHERE);
    return true;
  }

  endWithdrawn(ending: Ending): void {
    for (const leg of this.withdrawn) leg.end(ending);
    this.withdrawn = [];
  }

  synchronise(): void {
    this.main?.synchronise();
    this.move?.next.synchronise();
    for (const leg of this.parts) leg.synchronise();
    const { slots } = this;
    if (this.parts.length === 0 || this.move || this.far?.isBeingTold) return;
    const idle = this.legs.find((leg) => !slots?.viewFor(leg).some(isInUse));
    if (idle) this.lose(idle, endingOf(Cause.unspecified, "its last stream has been dropped"));
  }

  /** Gives up every leg, and returns them. */
  close(): Leg[] {
    const replacement = this.finish();
    const legs = new Set([
      ...this.legs,
      ...(replacement ? [replacement.old, replacement.next] : []),
      ...this.withdrawn,
    ]);
    [this.main, this.parts, this.withdrawn] = [undefined, [], []];
    return [...legs];
  }

  private finish(): AccessSide["transfer"] {
    const { transfer } = this;
    this.transfer = undefined;
    transfer?.close();
    return transfer;
  }

  private lose(leg: Leg, ending: Ending): void {
    if (leg === this.move?.old) this.move.callOff(ending.text);
    this.log(`one leg has gone, and the call goes on without its streams: ${ending.text}`);
    this.arrange(this.legs.filter((each) => each !== leg));
    this.release(leg, ending);
    this.call.settle();
  }

  private arrange(legs: readonly Leg[]): void {
    const speaking = legs.filter((leg) => voiceOf(this.streamsOf(leg)));
    const main = speaking.find((leg) => leg.isCellular || leg.isOnCircuit) ?? speaking[0] ?? legs[0];
    this.parts = legs.filter((leg) => leg !== main);
    if (!main || main === this.main) return;
    if (this.source) this.commit(MOVED_TO_CIRCUIT);
    this.setMain(main);
  }

  private log(text: string): void {
    this.call.agent.platform.log("decision", text);
  }
}

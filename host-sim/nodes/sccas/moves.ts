// Moving a call's streams among the served user's legs. The old leg is untouched until the new one has had its ACK.
import { Cause } from "../../../firmware/cs/causes.js";
import type { Timer } from "../../../firmware/platform.js";
import { labelsOf, withLabel } from "../../../firmware/sdp/labels.js";
import { directionIn, receives, voiceOf, type Sdp } from "../../../firmware/sdp/sdp.js";
import { endingOf, type Ending } from "../../../firmware/sip/dialog/ending.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { SESSION_HEADER } from "../../../firmware/sip/transfer/replaces.js";
import { InvitedLeg } from "./caller-leg.js";
import { isInUse } from "./descriptions.js";
import { Joint, type JoinedCall } from "./joint.js";
import type { Leg, LegOwner } from "./leg.js";
import { TransferLeg } from "./transfer-leg.js";

/** Time for the far end's answer, after a glare too, and for the ACK. */
const MOVE_MS = 12_000;
const MOVED = endingOf(Cause.normal, "the call has moved to another device or access");

export interface MovableCall extends JoinedCall, LegOwner {
  /** The leg that a handover would take, or has made, is now this one. */
  setAccess(leg: Leg): void;
  /** A message that names that dialog may still come. */
  remember(callId: string, ending: Ending): void;
}

/** An INVITE with Replaces. It is answered once the far end has taken the new address. */
class JoiningLeg extends InvitedLeg {
  isAnswered = false;

  constructor(
    call: LegOwner,
    invite: Incoming,
    private readonly moves: Moves,
  ) {
    super(call, invite);
    this.current.media.peerHolds = !receives(directionIn(this.offer ?? []));
  }

  override synchronise(): void {
    if (this.isAnswered) return super.synchronise();
    if (this.call.opposite(this)?.isBeingTold || !this.moves.isAccepted()) return;
    this.isAnswered = true;
    this.respond(200, this.oppositeDescription(), { [SESSION_HEADER]: this.moves.session });
  }

  override onAcknowledged(): void {
    if (this.moves.joint.claim?.leg === this) this.moves.commit();
    super.onAcknowledged();
  }
}

export class Moves {
  readonly joint: Joint;
  private timer: Timer | undefined;

  constructor(
    private readonly call: MovableCall,
    /** The call's name across its dialogs. */
    readonly session: string,
  ) {
    this.joint = new Joint(call);
  }

  /** Returns the status to refuse the INVITE with, and why, if the move cannot begin. */
  begin(invite: Incoming, old: Leg, label: string | undefined): [status: number, why: string] | undefined {
    const { joint, call } = this;
    const offer = sdpOf(invite.message);
    const present = labelled(old, joint.streamsOf(old));
    const places = offer ? Joint.match(offer, present, label) : [];
    const moving = labelsOf(present).filter((_, at) => places.includes(at));
    if (joint.claim) return [491, "that call is being moved already"];
    if (label !== undefined && !labelsOf(present).includes(label)) return [488, `that call has no stream ${label}`];
    if (moving.length === 0) return [488, "the offer cannot carry what it replaces"];
    const isWhole = label === undefined || present.filter(isInUse).length === 1;
    this.log(`moving ${moving.join(" and ")} to the new leg${isWhole ? "" : ", and joining the legs"}`);
    joint.open(new JoiningLeg(call, invite, this), old, places, isWhole);
    this.timer = call.agent.platform.startTimer(this, "move", MOVE_MS);
    call.settle();
    return undefined;
  }

  /** Calls the move off if the far end has declined a stream that moves. */
  isAccepted(): boolean {
    const far = this.call.far?.description;
    const isAccepted = this.joint.claim?.slots.every((slot) => isInUse(far?.[slot])) === true;
    if (!isAccepted) this.abort("the far end has declined the stream", 488);
    return isAccepted;
  }

  commit(): void {
    const { joint, call } = this;
    const { claim } = joint;
    if (!claim) return;
    const { old, isWhole } = claim;
    this.timer?.cancel();
    joint.close(claim);
    if (!isWhole) return this.arrange(joint.legs);
    call.remember(old instanceof TransferLeg ? old.lteCallId : old.callId, MOVED);
    this.remove(old, MOVED);
  }

  /** The far end is then told of the old leg again. */
  abort(why: string, status = 480): void {
    const { claim } = this.joint;
    if (!claim) return;
    this.log(`the move is off, and the call stays where it was: ${why}`);
    this.timer?.cancel();
    this.joint.claim = undefined;
    claim.leg.end({ cause: Cause.unspecified, text: why, status });
    this.call.settle();
  }

  onTimer(): void {
    this.abort("it has taken too long");
  }

  /** Returns true if the call goes on without that leg. A user's hang-up, on any leg, ends the whole call. */
  survives(leg: Leg, ending: Ending): boolean {
    const { claim, legs } = this.joint;
    if (leg === claim?.leg) this.abort(ending.text);
    else if (leg === claim?.old && claim.isWhole && claim.leg instanceof JoiningLeg && claim.leg.isAnswered)
      this.commit();
    else if (legs.length > 1 && legs.includes(leg) && ending.cause !== Cause.normal) this.lose(leg, ending);
    else return false;
    this.call.settle();
    return true;
  }

  /** The phone has left LTE, with whatever it had there. The call's own access leg is its concern. */
  onLteLeft(): void {
    const { claim, parts } = this.joint;
    if (claim?.leg.isCellular ?? false) this.abort("the phone has left LTE");
    for (const leg of parts.filter(({ isCellular }) => isCellular))
      this.lose(leg, endingOf(Cause.unspecified, "the phone has left LTE"));
  }

  synchronise(): void {
    const { joint, call } = this;
    joint.claim?.leg.synchronise();
    for (const leg of joint.parts) leg.synchronise();
    if (joint.claim ?? call.far?.isBeingTold) return;
    const idle = joint.legs.find((leg) => !joint.viewFor(leg).some(isInUse));
    if (idle && joint.legs.length > 1) this.lose(idle, endingOf(Cause.unspecified, "its last stream has been dropped"));
  }

  end(ending: Ending): void {
    const { joint } = this;
    const legs = [...joint.parts, joint.claim?.leg];
    this.timer?.cancel();
    joint.parts = [];
    joint.claim = undefined;
    for (const leg of legs) leg?.end(ending);
  }

  private lose(leg: Leg, ending: Ending): void {
    if (leg === this.joint.claim?.old) this.abort(ending.text);
    this.log(`one leg has gone, and the call goes on without its streams: ${ending.text}`);
    this.remove(leg, ending);
    this.call.settle();
  }

  private remove(leg: Leg, ending: Ending): void {
    this.arrange(this.joint.legs.filter((each) => each !== leg));
    leg.end(ending);
    leg.vacate();
  }

  /** The call's access leg is the one whose voice the radio carries, if there is one. */
  private arrange(legs: readonly Leg[]): void {
    const speaking = legs.filter((leg) => voiceOf(this.joint.streamsOf(leg)));
    const access = speaking.find((leg) => leg.isCellular || leg.isOnCircuit) ?? speaking[0] ?? legs[0];
    this.joint.parts = legs.filter((leg) => leg !== access);
    if (access && access !== this.call.access) this.call.setAccess(access);
  }

  private log(text: string): void {
    this.call.agent.platform.log("decision", text);
  }
}

/** An MSC writes no label, so the voice on the circuit keeps the one that it had on LTE. */
export function labelled(leg: Leg, streams: Sdp): Sdp {
  const label = leg instanceof TransferLeg ? leg.voiceLabel : undefined;
  return label === undefined
    ? streams
    : streams.map((stream) => (stream === voiceOf(streams) ? withLabel(stream, label) : stream));
}

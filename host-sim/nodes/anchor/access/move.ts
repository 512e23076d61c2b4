// A pull or a push: an INVITE with Replaces takes a call, or one of its streams, to another device or access. The far
// end is told at once, and the old leg is untouched until the new one has had its ACK.
import { Cause } from "../../../../firmware/cs/causes.js";
import type { Timer } from "../../../../firmware/platform.js";
import { directionIn, receives } from "../../../../firmware/sdp/sdp.js";
import { endingOf } from "../../../../firmware/sip/dialog/ending.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { SESSION_HEADER } from "../../../../firmware/sip/transfer/replaces.js";
import { InvitedLeg } from "../legs/invited-leg.js";
import type { Leg, LegOwner } from "../legs/leg.js";
import { isInUse } from "../media/descriptions.js";
import type { LegEnding } from "../relay/endings.js";
import type { ReplacedSide, Replacement } from "./replacement.js";

/** Time for the far end's answer, after a glare too, and for the ACK. */
const MOVE_MS = 12_000;

export const MOVED = endingOf(Cause.normal, "the call has moved to another device or access");

/** It is answered once the far end has taken the new address. */
class JoiningLeg extends InvitedLeg {
  isAnswered = false;

  constructor(
    call: LegOwner,
    invite: Incoming,
    private readonly move: Move,
  ) {
    super(call, invite);
    this.current.media.peerHolds = !receives(directionIn(this.offer ?? []));
  }

  override synchronise(): void {
    const { call, move } = this;
    if (this.isAnswered) return super.synchronise();
    const far = call.opposite(this);
    if (far?.isBeingTold) return;
    if (!move.slots.every((slot) => isInUse(far?.description?.[slot])))
      return move.callOff("the far end has declined the stream", 488);
    this.isAnswered = true;
    this.respond(200, this.oppositeDescription(), {
      [SESSION_HEADER]: call.role.options.isPlain ? undefined : move.session,
    });
  }

  override onAcknowledged(): void {
    this.move.complete();
    super.onAcknowledged();
  }
}

export class Move implements Replacement {
  readonly kind = "move";
  readonly breaksFirst = false;
  readonly next: JoiningLeg;
  /** The places in the far leg's description that the new leg takes over. */
  slots: readonly number[] = [];
  private timer: Timer | undefined;

  constructor(
    private readonly side: ReplacedSide,
    readonly old: Leg,
    invite: Incoming,
    /** The old leg is left with nothing. */
    readonly isWhole: boolean,
    /** The call's name across its dialogs. */
    readonly session: string,
  ) {
    this.next = new JoiningLeg(side.call, invite, this);
    this.timer = side.call.agent.platform.startTimer(this, "move", MOVE_MS);
  }

  complete(): void {
    if (this.timer) this.side.commit(this.isWhole ? MOVED : undefined);
  }

  /** The far end is then told of the old leg again. */
  callOff(why: string, status = 480): void {
    const { call } = this.side;
    if (!this.timer) return;
    call.agent.platform.log("decision", `the move is off, and the call stays where it was: ${why}`);
    this.side.rollBack({ cause: Cause.unspecified, text: why, status });
    call.settle();
  }

  survives(leg: Leg, ending: LegEnding): boolean {
    if (leg === this.next) this.callOff(ending.text);
    else if (leg === this.old && this.isWhole && this.next.isAnswered) this.complete();
    else return false;
    return true;
  }

  onTimer(): void {
    this.callOff("it has taken too long");
  }

  close(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }
}

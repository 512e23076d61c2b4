// What a leg asks of the call that it belongs to.
import type { Sdp } from "../../../firmware/sdp/sdp.js";
import type { Ending } from "../../../firmware/sip/dialog/ending.js";
import type { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { Phase } from "../../../firmware/sip/voice-call.js";
import type { Leg } from "./leg.js";

/** How each leg sees the other side, where that is more than the one leg opposite. */
export interface LegView {
  /** In the places of `layout`. `pending` is an offer that stands for its leg's description. */
  viewFor(leg: Leg, layout?: Sdp, pending?: { leg: Leg; offer: Sdp }): Sdp;
  holdsAgainst(leg: Leg): boolean;
  facing(leg: Leg): Leg[];
  /** Returns whether the offer adds a stream. */
  makeRoom(from: Leg, offer: Sdp): boolean;
}

export interface LegOwner {
  readonly joint: LegView | undefined;
  readonly agent: UserAgent;
  readonly phase: Phase;
  /** Another anchor lies beyond, and must see the phone's Call-ID, feature tags and failures as they are. */
  readonly isTransparent: boolean;
  /** The leg on the other side. */
  opposite(leg: Leg): Leg | undefined;
  /** Returns true if the offer is to wait until `resume` is called. */
  defersOffer(leg: Leg, request: SipMessage, resume: () => void): boolean;
  /** Returns false if the offer is not to be taken. */
  admitsOffer(leg: Leg, request: SipMessage): boolean;
  /** Each response to the INVITE to the callee. Returns false, having ended the call, if its body cannot be used. */
  admitsResponse(response: SipMessage): boolean;
  advance(phase: Phase, leg: Leg): void;
  onLegAcknowledged(leg: Leg): void;
  onLegRefused(leg: Leg, response: SipMessage): void;
  onLegEnded(leg: Leg, ending: Ending): void;
  /** Called after every change, to do whatever now follows from the state. */
  settle(): void;
}

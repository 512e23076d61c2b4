// What sets one kind of anchor apart from another: the SCC AS at home, the one in a visited network, and the E-CSCF.
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { NodeScreen } from "../versions/node-screen.js";

export interface AnchorOptions {
  /** It hands over an active call and no other kind. */
  readonly isBasic: boolean;
  /** It sends and reads nothing private, as another maker's would. */
  readonly isPlain: boolean;
}

export interface AnchorRole {
  readonly options: AnchorOptions;
  /** It stands between the phone and the home anchor, which must still be able to hand the call over itself. */
  readonly isVisited: boolean;
  /** Whether an MSC has registered that user. */
  isOnCircuit(served: string): boolean;
  /** Whether an MSC has lately registered or deregistered that user. */
  mayBeReturning?(served: string): boolean;
  /** Whether that user's phone shows SRVCC's feature tags, so that a leg without them must be another device's. */
  hasTaggedPhone(served: string): boolean;
  /** With one, it relays 3gpp-ims bodies, and converts among the versions that it has. */
  readonly screen?: NodeScreen;
  /** Where the INVITE goes, if not along its Route, and what it carries besides. */
  onward?(request: SipMessage): { readonly route: readonly string[]; readonly headers: Headers };
}

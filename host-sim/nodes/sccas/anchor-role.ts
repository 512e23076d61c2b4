// What sets one kind of anchor apart from another.
import type { Headers } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { NodeScreen } from "../versions/node-screen.js";

export interface AnchorRole {
  /** It stands between the phone and the home anchor, which must still be able to hand the call over itself. */
  readonly isVisited: boolean;
  /** Anchors an active call and no other kind. */
  readonly isBasic: boolean;
  /** Whether an MSC has registered that user. */
  isOnCircuit(served: string): boolean;
  /** With one, it relays 3gpp-ims bodies, and converts among the versions that it has. */
  readonly screen?: NodeScreen;
  /** Where the INVITE goes, if not along its Route, and what it carries besides. */
  onward?(request: SipMessage): { readonly route: readonly string[]; readonly headers: Headers };
}

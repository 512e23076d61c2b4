// What a session tells its user, and the requests that its user may give it.
import type { Sdp } from "../../sdp/sdp.js";
import type { SipMessage } from "../message/message.js";
import type { Incoming } from "../transaction/server.js";
import type { Headers } from "./dialog.js";
import type { Ending } from "./ending.js";
import type { SessionExtension } from "./extension.js";
import type { Session } from "./session.js";

export interface SessionListener {
  readonly extension?: SessionExtension | undefined;
  /** Call `reply` or `refuse`, now or later. Without an offer the peer asks for one: call `reply` now. */
  onOffer(session: Session, offer: Sdp | undefined, request: SipMessage): void;
  /** Asked for once the session is free after `requestChange`. Return nothing if no change is needed any more. */
  makeOffer(session: Session): { readonly sdp: Sdp; readonly headers?: Headers | undefined } | undefined;
  onAnswer(session: Session, answer: Sdp): void;
  /** Our offer was refused for good, and nothing has changed. */
  onRefused(session: Session, response: SipMessage): void;
  /** The peer has acknowledged our last reliable response. */
  onAcknowledged(session: Session): void;
  /** INFO, NOTIFY or REFER, to be answered. */
  onRequest(session: Session, incoming: Incoming): void;
  /** Not after `end` or `discard`. */
  onEnded(session: Session, ending: Ending): void;
}

export interface SessionRequest {
  readonly method: string;
  readonly headers: Headers;
  /** Its type is among the headers. */
  readonly body?: string;
  /** Gets the final response, if the session is still there. */
  readonly done?: (response: SipMessage) => void;
}

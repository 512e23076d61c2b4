import type { Sdp } from "../../../../firmware/sdp/sdp.js";
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { SESSION_HEADER } from "../../../../firmware/sip/transfer/replaces.js";
import type { Phase } from "../../../../firmware/sip/voice-call.js";
import { endToEndHeaders } from "../relay/end-to-end.js";
import { InvitedLeg } from "./invited-leg.js";
import type { LegOwner } from "./leg.js";

/** What a provisional response tells the caller, apart from its SDP. */
const gistOf = (response: SipMessage) => JSON.stringify([response.status, endToEndHeaders(response)]);

/** The side of the party that dialled. */
export class CallerLeg extends InvitedLeg {
  /** What the present early dialog has been told. */
  private reported: Phase | undefined;
  private answer: Sdp | undefined;
  /** Of the callee's latest provisional responses, by status. Each device that rings sends the same. */
  private readonly gists = new Map<number, string>();

  constructor(
    call: LegOwner,
    invite: Incoming,
    private readonly headers: Headers,
  ) {
    super(call, invite);
  }

  override synchronise(): void {
    if (this.current.request && this.reported !== "answered") this.report();
    super.synchronise();
  }

  private report(): void {
    const { current } = this;
    const { phase, agent, role } = this.call;
    const callee = this.call.opposite(this);
    // Without UPDATE, or with no time left for one, new media can only be given in a new early dialog.
    const canUpdate = current.peerAllowsUpdate && current.supportsReliable && phase !== "answered";
    if (this.answer && this.hasMoved(current) && !canUpdate) {
      this.abortRelay();
      current.restart();
      this.peerOf(current).description = this.offer;
      this.reported = this.answer = undefined;
    }
    const response = callee?.takeResponse();
    const hasMedia = phase === "answered" || (this.offer && callee?.description);
    const isFirstAnswer = !this.answer && hasMedia;
    if (isFirstAnswer) this.answer = (callee?.isAnsweredAsItIs && callee.description) || this.oppositeDescription();
    const hasAdvanced = phase !== this.reported && phase !== "calling";
    const isNews = response !== undefined && response.status < 200 && this.isNews(response);
    if (!isFirstAnswer && !hasAdvanced && !isNews) return;
    this.reported = phase;
    const usual = phase === "answered" ? 200 : phase === "alerting" ? 180 : 183;
    const status = isNews && !hasAdvanced && phase !== "answered" ? response.status : usual;
    this.extension.carried = response && response.status >= 200 === status >= 200 ? response : undefined;
    const session = role.isVisited ? response?.header(SESSION_HEADER) : undefined;
    const headers = { ...this.headers, ...callee?.contactFor(agent), [SESSION_HEADER]: session };
    // An answer that went in an unreliable response is repeated in each later one.
    this.respond(status, isFirstAnswer || !current.supportsReliable ? this.answer : undefined, headers);
  }

  private isNews(response: SipMessage): boolean {
    const { status } = response;
    const [gist, last] = [gistOf(response), this.gists.get(status)];
    this.gists.set(status, gist);
    // A 199 ends an early dialog that the caller never had. Ringing is told by the call's phase.
    return (
      status !== 199 &&
      (status !== 180 || this.reported === "alerting") &&
      gist !== last &&
      (status !== 180 || last !== undefined)
    );
  }
}

// A leg's session timer (RFC 4028). The two parties agree on it and refresh it through the anchor. Where the other side
// cannot, as on the circuit, the anchor stands in for it, so that this leg's peer does not see the session expire.
import type { Platform, Timer } from "../../../../firmware/platform.js";
import type { Draft } from "../../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { parameter } from "../../../../firmware/sip/message/syntax.js";

/** After the half at which the other side should refresh, and before the two thirds at which a peer may give up. */
const STAND_IN_SHARE = 0.6;
const LEAST_SECONDS = 90;
const MOST_SECONDS = 86_400;

export class SessionTimer {
  private seconds = 0;
  /** This leg's peer does the refreshing. */
  private isPeers = false;
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly refresh: () => void,
  ) {}

  /** Each 2xx to an INVITE or an UPDATE on the leg, by its Session-Expires. */
  onAgreed(value: string | undefined, peerIs: "uac" | "uas"): void {
    const seconds = parseInt(value ?? "");
    this.close();
    this.seconds = seconds > 0 ? Math.min(Math.max(seconds, LEAST_SECONDS), MOST_SECONDS) : 0;
    this.isPeers = parameter(value, "refresher")?.toLowerCase() === peerIs;
    if (this.seconds > 0 && !this.isPeers)
      this.timer = this.platform.startTimer(this, "refresh", 1000 * STAND_IN_SHARE * this.seconds);
  }

  /** Without the header, a re-INVITE or an UPDATE would switch the timer off. */
  keepIn(request: Draft): void {
    if (this.seconds === 0 || request.get("Session-Expires") !== undefined) return;
    request.add("Session-Expires", `${this.seconds};refresher=${this.isPeers ? "uas" : "uac"}`);
    if (!request.get("Supported")?.includes("timer")) request.add("Supported", "timer");
  }

  /** For a 2xx that the other side has had no part in. */
  confirmIn(response: Draft, request: SipMessage): void {
    const asked = request.header("Session-Expires");
    const seconds = parseInt(asked ?? "") || this.seconds;
    if (this.seconds === 0 || response.get("Session-Expires") !== undefined) return;
    const isAble = request.lists("Supported", "timer") || request.lists("Require", "timer");
    const refresher = isAble ? (parameter(asked, "refresher") ?? (this.isPeers ? "uac" : "uas")) : "uas";
    response.add("Session-Expires", `${seconds};refresher=${refresher}`).add("Require", isAble ? "timer" : undefined);
  }

  onTimer(): void {
    this.refresh();
  }

  close(): void {
    this.timer?.cancel();
  }
}

// Session timers (RFC 4028).

import type { Offering } from "../../sip/dialog/capabilities.js";
import type { Headers } from "../../sip/dialog/dialog.js";
import type { Ending } from "../../sip/dialog/ending.js";
import type { Draft } from "../../sip/message/draft.js";
import type { SipMessage } from "../../sip/message/message.js";
import { refusesInterval, SessionTimer, TIMER_TAG } from "../../sip/session-timer.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { CoreFeature } from "../core/feature.js";
import type { LegExtension, SipLeg } from "../core/leg.js";

const CAPABILITIES: Offering = Object.freeze({ optionTags: Object.freeze([TIMER_TAG]) });

export class SessionTimers implements CoreFeature {
  /** `seconds` is the interval that its calls ask for. */
  constructor(private readonly seconds: number) {}

  get capabilities(): Offering {
    return CAPABILITIES;
  }

  onRequest(incoming: Incoming): boolean {
    return refusesInterval(incoming);
  }

  extendLeg(leg: SipLeg): LegExtension {
    return new TimedLeg(new SessionTimer(leg.line.agent.platform, leg, this.seconds));
  }
}

class TimedLeg implements LegExtension {
  /** Nothing once the leg is released. After a handover the dialog may outlast it, and must start no timer. */
  constructor(private timer: SessionTimer | undefined) {}

  private get running(): SessionTimer | undefined {
    return this.timer?.call.phase === "answered" ? this.timer : undefined;
  }

  onDial(): Headers {
    return { "Session-Expires": this.timer?.seconds, "Min-SE": this.timer?.minimum || undefined };
  }

  onFailed(leg: SipLeg, ending: Ending, response: SipMessage): Ending | undefined {
    if (!this.timer?.raise(response)) return ending;
    leg.redial();
    return undefined;
  }

  onRequesting(request: Draft): void {
    this.running?.onRequesting(request);
  }

  onResponding(response: Draft, request: SipMessage): void {
    if (response.status >= 200 && request.method !== "PRACK") this.running?.onAccepting(response, request);
  }

  onResponse(response: SipMessage): boolean {
    if (response.status < 300) this.running?.onAccepted(response);
    return this.running?.raise(response) === true;
  }

  onReleased(): void {
    this.timer?.close();
    this.timer = undefined;
  }
}

// Session timers (RFC 4028): one side refreshes the call, and either ends it if that stops.
import { parseDecimal } from "../bytes/text.js";
import { Cause } from "../cs/causes.js";
import { LONGEST_SECONDS } from "../limits.js";
import type { Platform, Timer } from "../platform.js";
import { endingOf } from "./dialog/ending.js";
import type { Draft } from "./message/draft.js";
import type { SipMessage } from "./message/message.js";
import { leadingToken, parameter } from "./message/syntax.js";
import type { Incoming } from "./transaction/server.js";
import type { VoiceCall } from "./voice-call.js";

export const TIMER_TAG = "timer";
/** The least that 4 allows. */
export const SHORTEST_SESSION = 90;
/** Each 422 must raise the interval, and this many are followed in a row. */
const MOST_RAISES = 3;
const BYE_AHEAD_MS = 32_000;

const secondsIn = (message: SipMessage, name: string) => parseDecimal(leadingToken(message.header(name)), 0xffffffff);
const refresherIn = (message: SipMessage) => parameter(message.header("Session-Expires"), "refresher")?.toLowerCase();
const supportsTimer = (request: SipMessage) =>
  request.lists("Supported", TIMER_TAG) || request.lists("Require", TIMER_TAG);

/** Answers 422, and returns true, if an INVITE or an UPDATE asks for too short an interval and can ask again (9). */
export function refusesInterval(incoming: Incoming): boolean {
  const { message } = incoming;
  if (message.method !== "INVITE" && message.method !== "UPDATE") return false;
  const isShort = (secondsIn(message, "Session-Expires") ?? SHORTEST_SESSION) < SHORTEST_SESSION;
  if (!isShort || !supportsTimer(message)) return false;
  incoming.send(incoming.draft(422).add("Min-SE", SHORTEST_SESSION));
  return true;
}

export class SessionTimer {
  /** The greatest Min-SE that the path has named, or 0. */
  minimum = 0;
  /** Nobody, until a 2xx has settled it. */
  private refresher: "local" | "remote" | undefined;
  private raises = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    readonly call: VoiceCall,
    /** The interval that is asked for, and then the one agreed. */
    public seconds: number,
  ) {}

  /** Every re-INVITE and UPDATE is a refresh, and keeps the roles (7.4). */
  onRequesting(request: Draft): void {
    const { refresher, seconds, minimum } = this;
    request.add("Supported", TIMER_TAG).add("Min-SE", minimum || undefined);
    if (refresher) request.add("Session-Expires", `${seconds};refresher=${refresher === "local" ? "uac" : "uas"}`);
    else if (minimum) request.add("Session-Expires", seconds);
  }

  /** 9. A peer that does not know of timers cannot refresh, so this side does. */
  onAccepting(response: Draft, request: SipMessage): void {
    const asked = secondsIn(request, "Session-Expires");
    const isSupported = supportsTimer(request);
    this.minimum = Math.max(this.minimum, secondsIn(request, "Min-SE") ?? 0);
    if (asked === undefined && !this.refresher) return;
    const seconds = Math.max(asked ?? Math.max(this.seconds, this.minimum), SHORTEST_SESSION);
    const choice = refresherIn(request) ?? (this.refresher === "local" ? "uas" : "uac");
    const isLocal = !isSupported || choice === "uas";
    response.add("Session-Expires", `${seconds};refresher=${isLocal ? "uas" : "uac"}`);
    if (isSupported) response.add("Require", TIMER_TAG);
    this.start(seconds, isLocal);
  }

  /** 7.2. A 2xx without an interval turns the timer off. */
  onAccepted(response: SipMessage): void {
    const seconds = secondsIn(response, "Session-Expires");
    this.raises = 0;
    if (seconds === undefined) return this.close();
    const isLocal = refresherIn(response) !== "uas";
    // A peer that grants too little still ends the call by it, so it is refreshed in time, within reason.
    this.start(Math.max(seconds, isLocal ? SHORTEST_SESSION / 9 : SHORTEST_SESSION), isLocal);
  }

  /** 7.3. Returns true if the response is a 422 that is worth another try. */
  raise(response: SipMessage): boolean {
    const minimum = response.status === 422 ? secondsIn(response, "Min-SE") : undefined;
    if (minimum === undefined || minimum <= this.minimum || this.raises++ >= MOST_RAISES) return false;
    this.minimum = Math.max(minimum, SHORTEST_SESSION);
    this.seconds = Math.max(this.seconds, this.minimum);
    return true;
  }

  onTimer(name: "refresh" | "retry" | "expiry"): void {
    const { call } = this;
    if (name === "expiry") {
      const text = "the session timer ran out: the call was not refreshed";
      if (call.session) call.onEnded(call.session, endingOf(Cause.timerExpired, text));
      return;
    }
    this.timer = this.platform.startTimer(this, name === "refresh" ? "retry" : "expiry", this.intervalMs / 4);
    const { session } = call;
    if (name === "retry" || !session?.peerAllowsUpdate) return call.refresh();
    const done = ({ status }: SipMessage) => (status >= 300 ? call.refresh() : undefined);
    if (!session.send({ method: "UPDATE", headers: {}, done })) call.refresh();
  }

  close(): void {
    this.timer?.cancel();
    this.timer = this.refresher = undefined;
  }

  private get intervalMs(): number {
    return 1000 * Math.min(this.seconds, LONGEST_SECONDS);
  }

  /** 10 */
  private start(seconds: number, isLocal: boolean): void {
    this.close();
    this.seconds = seconds;
    this.refresher = isLocal ? "local" : "remote";
    const { intervalMs } = this;
    this.timer = isLocal
      ? this.platform.startTimer(this, "refresh", intervalMs / 2)
      : this.platform.startTimer(this, "expiry", intervalMs - Math.min(BYE_AHEAD_MS, Math.floor(intervalMs / 3)));
  }
}

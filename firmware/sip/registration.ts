// A binding at a registrar, kept fresh (RFC 3261 10.2).
import { readUint } from "../bytes/bytes.js";
import { parseDecimal } from "../bytes/text.js";
import type { Timer } from "../platform.js";
import { addHeaders, Dialog, type Headers } from "./dialog/dialog.js";
import { readEnding } from "./dialog/ending.js";
import { Exchange, type ExchangeListener } from "./dialog/exchange.js";
import type { UserAgent } from "./dialog/user-agent.js";
import type { SipMessage } from "./message/message.js";
import { parameter } from "./message/syntax.js";
import { sameUri, uriOf } from "./message/uri.js";

/** Longer would overflow a 31-bit timer. */
const MAX_EXPIRES = 2_000_000;
const FIRST_RETRY_MS = 4000;
const LONGEST_RETRY_MS = 600_000;

export interface RegistrationOptions {
  readonly addressOfRecord: string;
  readonly registrar: string;
  readonly route: readonly string[];
  /** Seconds to ask for. */
  readonly expires: number;
  /** In place of the user agent's own. */
  readonly contact?: string;
}

export interface RegistrationListener {
  /** The headers of each REGISTER, beyond those that every one has. */
  registerHeaders(): Headers;
  /** Also after each refresh. */
  onRegistered(): void;
  /** It tries again by itself. */
  onRegistrationFailed(reason: string): void;
}

const seconds = (text: string | undefined) => parseDecimal(text, Infinity);

export class Registration implements ExchangeListener {
  /** Where requests go after the outbound proxy (RFC 3608). */
  serviceRoute: readonly string[] = [];
  /** The identity to use in requests, if the registrar named one (RFC 7315 4.1). */
  identity: string | undefined;
  /** The first hop of the last REGISTER that was accepted. */
  firstHop: string | undefined;
  private expiresAt = -Infinity;
  private readonly dialog: Dialog;
  private exchange: Exchange | undefined;
  private timer: Timer | undefined;
  private failures = 0;
  private isWanted = false;
  /** The expiry that the REGISTER under way asked for. */
  private asked = 0;
  private expires: number;
  private readonly contact: string | undefined;

  constructor(
    private readonly agent: UserAgent,
    { addressOfRecord, registrar, route, expires, contact }: RegistrationOptions,
    private readonly listener: RegistrationListener,
  ) {
    this.dialog = Dialog.start(agent.platform, `<${addressOfRecord}>`, `<${addressOfRecord}>`, registrar, route);
    this.expires = expires;
    this.contact = contact;
  }

  get isRegistered(): boolean {
    return this.agent.platform.now() < this.expiresAt;
  }

  /** Registers now, whatever was under way. */
  start(): void {
    this.isWanted = true;
    this.send();
  }

  /** Removes the binding. */
  stop(): void {
    this.isWanted = false;
    this.timer?.cancel();
    // One REGISTER at a time, or the two could overtake each other (RFC 3261 10.2).
    if (this.isRegistered && !this.exchange) this.send();
    this.expiresAt = -Infinity;
  }

  /** Stops without a word to the registrar. */
  abandon(): void {
    this.expiresAt = -Infinity;
    this.exchange = undefined;
    this.stop();
  }

  onTimer(): void {
    this.send();
  }

  onResponse(response: SipMessage, exchange: Exchange): void {
    const { status } = response;
    if (status < 200 || exchange !== this.exchange) return;
    this.exchange = undefined;
    if (!this.isWanted) return status < 300 && this.asked > 0 ? this.send() : undefined;
    const least = status === 423 ? (seconds(response.header("Min-Expires")) ?? 0) : 0;
    if (least > this.expires && least <= MAX_EXPIRES) {
      this.expires = least;
      return this.send();
    }
    const granted = status < 300 ? this.grantedIn(response) : 0;
    if (granted > 0) this.firstHop = exchange.nextAddress;
    if (granted > 0) this.succeed(response, granted);
    else
      this.fail(response, status < 300 ? "the registrar granted no time" : readEnding(response, exchange.advice).text);
  }

  private send(): void {
    const { agent, dialog } = this;
    this.timer?.cancel();
    this.asked = this.isWanted ? this.expires : 0;
    const request = dialog
      .request("REGISTER")
      .add("Contact", this.contact ?? agent.contact)
      .add("Expires", this.asked);
    this.exchange = new Exchange(agent, dialog, addHeaders(request, this.listener.registerHeaders()), this);
  }

  /** The 200 may list other devices' bindings too (RFC 3261 10.2.4). */
  private grantedIn(response: SipMessage): number {
    const ownUri = uriOf(this.contact) ?? this.agent.contactUri;
    const own = response.list("Contact").find((contact) => sameUri(uriOf(contact) ?? "", ownUri));
    return Math.min(
      seconds(parameter(own, "expires")) ?? seconds(response.header("Expires")) ?? this.asked,
      MAX_EXPIRES,
    );
  }

  private succeed(response: SipMessage, granted: number): void {
    const { platform } = this.agent;
    this.failures = 0;
    this.expiresAt = platform.now() + 1000 * granted;
    this.serviceRoute = response.list("Service-Route");
    this.identity = uriOf(response.list("P-Associated-URI")[0]);
    this.timer = platform.startTimer(this, "refresh", granted > 1200 ? 1000 * (granted - 600) : 500 * granted);
    this.listener.onRegistered();
  }

  /** The wait doubles with each failure, and is spread so that many phones do not return at once. */
  private fail(response: SipMessage, reason: string): void {
    const { platform } = this.agent;
    const ceiling = Math.min(FIRST_RETRY_MS * 2 ** Math.min(this.failures++, 10), LONGEST_RETRY_MS);
    const asked = Math.min(1000 * (parseInt(response.header("Retry-After") ?? "", 10) || 0), LONGEST_RETRY_MS);
    const delayMs = Math.max(asked, ceiling - (readUint(platform.random(3)) % (ceiling / 2)));
    this.timer = platform.startTimer(this, "retry", delayMs);
    this.listener.onRegistrationFailed(reason);
  }
}

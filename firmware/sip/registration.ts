// A binding at a registrar, kept fresh (RFC 3261 10.2).
import { readUint } from "../bytes/bytes.js";
import { parseDecimal } from "../bytes/text.js";
import { LONGEST_SECONDS } from "../limits.js";
import type { Timer } from "../platform.js";
import { addHeaders, Dialog, type Headers } from "./dialog/dialog.js";
import { readEnding } from "./dialog/ending.js";
import { Exchange, type ExchangeListener } from "./dialog/exchange.js";
import type { UserAgent } from "./dialog/user-agent.js";
import { readGrant } from "./grant.js";
import type { Draft } from "./message/draft.js";
import type { SipMessage } from "./message/message.js";
import { uriOf } from "./message/uri.js";
import type { Hop } from "./transport/hop.js";
import { needsKeeping, PathKeeper } from "./transport/path-keeper.js";

const FIRST_RETRY_MS = 4000;
const LONGEST_RETRY_MS = 600_000;
/** A binding that is lost sooner than this counts as a failure. */
const STEADY_MS = 15_000;
/**
 * In an IMS, where a binding lasts for hours and a node that restarts forgets it: the longest time between two checks,
 * and how long a check and then a REGISTER may go unanswered. Together they stay under a minute.
 */
const CHECK_MS = 40_000;
const CHECK_ANSWER_MS = 8000;
const CHECK_REGISTER_MS = 10_000;
/** What a node says that does not know the binding, or cannot reach the next. */
const FORGOTTEN: readonly number[] = Object.freeze([403, 408, 430, 481, 503, 504]);
/** After so many new bindings in a row whose first check has failed, there are no more until the next refresh. */
const MOST_VAIN_CHECKS = 3;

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
  /** It tries again by itself, unless the binding was lost for good. */
  onRegistrationFailed(reason: string): void;
}

/** A module that plugs into a registration. */
export interface RegistrationExtension {
  /** May change each REGISTER before it leaves. */
  onRegister?(request: Draft): void;
  /** Returns true to have another REGISTER sent at once. */
  onRefused?(response: SipMessage): boolean;
  /** Also after each refresh. `contact` is our own entry in the response. */
  onBound?(response: SipMessage, contact: string | undefined, hop: Hop): void;
  onUnbound?(): void;
}

export function refreshDelayMs(seconds: number): number {
  return seconds > 1200 ? 1000 * (seconds - 600) : 500 * seconds;
}

export class Registration implements ExchangeListener {
  /** Where requests go after the outbound proxy (RFC 3608). */
  serviceRoute: readonly string[] = [];
  /** The identity to use in requests, if the registrar named one (RFC 7315 4.1). */
  identity: string | undefined;
  /** The first hop of the last REGISTER that was accepted. */
  firstHop: string | undefined;
  extensions: RegistrationExtension[] = [];
  /** From `start` until it is stopped. */
  isWanted = false;
  private expiresAt = -Infinity;
  private refreshAt = 0;
  private vainChecks = 0;
  private readonly dialog: Dialog;
  private exchange: Exchange | undefined;
  private timer: Timer | undefined;
  private failures = 0;
  private boundAt = 0;
  private earlyLosses = 0;
  /** The expiry that the REGISTER under way asked for. */
  private asked = 0;
  private expires: number;
  private readonly contact: string | undefined;
  declare private keeper: PathKeeper | undefined;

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

  get isInIms(): boolean {
    return this.serviceRoute.length > 0;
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
    this.unbind();
  }

  /** The binding is gone, or its flow is. Registers again after the delay, or without one only at the next `start`. */
  lose(reason: string, delayMs?: number): void {
    this.supersede(undefined);
    this.timer?.cancel();
    if (delayMs !== undefined) this.timer = this.agent.platform.startTimer(this, "retry", delayMs);
    this.unbind();
    this.listener.onRegistrationFailed(reason);
  }

  /** As `lose`, and registers again at once, unless one binding after another is lost as soon as it is made. */
  recover(reason: string): void {
    const isEarly = this.agent.platform.now() - this.boundAt < STEADY_MS;
    this.earlyLosses = isEarly ? this.earlyLosses + 1 : 0;
    this.lose(reason, this.earlyLosses > 1 ? this.backOffMs(this.earlyLosses - 2) : 0);
  }

  /** Lets the binding run out. */
  lapse(): void {
    this.isWanted = false;
    this.stopKeeping();
    this.timer?.cancel();
  }

  /** Stops without a word to the registrar. */
  abandon(): void {
    this.expiresAt = -Infinity;
    this.supersede(undefined);
    this.stop();
  }

  /** The hop of a REGISTER under way counts too, since a call can overtake its 200. */
  passesThrough(address: string): boolean {
    return address === this.firstHop || address === this.exchange?.nextHop.address;
  }

  onTimer(name: "refresh" | "retry" | "check" | "unanswered" | "doubt"): void {
    if (name === "refresh") this.vainChecks = 0;
    if (name === "check") this.check();
    else if (name === "unanswered") this.doubt();
    else if (name !== "doubt") this.send();
    else {
      // The REGISTER goes on.
      this.unbind();
      this.listener.onRegistrationFailed("the network has forgotten this phone, or does not answer");
    }
  }

  onResponse(response: SipMessage, exchange: Exchange): void {
    const { status } = response;
    if (status < 200 || exchange !== this.exchange) return;
    this.exchange = undefined;
    this.timer?.cancel();
    if (!this.isWanted) return status < 300 && this.asked > 0 ? this.send() : undefined;
    const least = status === 423 ? (parseDecimal(response.header("Min-Expires"), Infinity) ?? 0) : 0;
    if (least > this.expires && least <= LONGEST_SECONDS) {
      this.expires = least;
      return this.send();
    }
    if (status >= 300 && this.extensions.some((extension) => extension.onRefused?.(response))) return this.send();
    if (status === 408) this.dropConnection(exchange.nextHop);
    if (status >= 300) return this.fail(response, readEnding(response, exchange.advice).text);
    const { contact, seconds } = readGrant(response, uriOf(this.contact) ?? this.agent.contactUri, this.asked);
    if (seconds === 0) return this.fail(response, "the registrar granted no time");
    this.succeed(response, contact, Math.min(seconds, LONGEST_SECONDS), exchange.nextHop);
  }

  private send(): void {
    const { agent, dialog } = this;
    this.timer?.cancel();
    this.asked = this.isWanted ? this.expires : 0;
    // A dialog is known only to the server that it was made through.
    if (this.isWanted) agent.layer.locator?.renew(agent.dialogCount === 0);
    const request = dialog
      .request("REGISTER")
      .add("Contact", this.contact ?? `<${agent.contactUri}>${agent.options.featureTags ?? ""}`)
      .add("Expires", this.asked);
    addHeaders(request, this.listener.registerHeaders());
    for (const extension of this.extensions) extension.onRegister?.(request);
    this.supersede(new Exchange(agent, dialog, request, this));
  }

  /** The REGISTER under way must not answer its challenge, since its next try would undo what has come after it. */
  private supersede(next: Exchange | undefined): void {
    this.exchange?.cancel("");
    this.exchange = next;
  }

  private succeed(response: SipMessage, contact: string | undefined, granted: number, hop: Hop): void {
    const { platform, layer } = this.agent;
    this.failures = 0;
    layer.locator?.pin(hop);
    this.stopKeeping();
    // A second registration of the agent, with a contact of its own, shares the first one's path.
    if (this.contact === undefined && needsKeeping(response, hop, layer.transport))
      this.keeper = new PathKeeper(layer.transport, hop, this);
    if (!this.isRegistered) this.boundAt = platform.now();
    this.firstHop = hop.address;
    this.expiresAt = platform.now() + 1000 * granted;
    this.serviceRoute = response.list("Service-Route");
    this.identity = uriOf(response.list("P-Associated-URI")[0]);
    this.refreshAt = platform.now() + refreshDelayMs(granted);
    this.rest();
    for (const extension of this.extensions) extension.onBound?.(response, contact, hop);
    this.listener.onRegistered();
  }

  /** Until the next check or refresh. Checks are spread, so that a restarted core does not get every phone at once. */
  private rest(): void {
    const { platform } = this.agent;
    const leftMs = this.refreshAt - platform.now();
    const isChecked =
      this.isInIms && this.contact === undefined && this.vainChecks < MOST_VAIN_CHECKS && leftMs > CHECK_MS;
    this.timer?.cancel();
    this.timer = isChecked
      ? platform.startTimer(this, "check", CHECK_MS - (readUint(platform.random(3)) % (CHECK_MS / 4)))
      : platform.startTimer(this, "refresh", Math.max(0, leftMs));
  }

  /** An OPTIONS for the registrar, along the route that a call would take. */
  private check(): void {
    const { agent, dialog } = this;
    const party = `<${this.identity ?? dialog.entity}>`;
    const route = [dialog.route].filter(Boolean).concat(this.serviceRoute);
    const timer = (this.timer = agent.platform.startTimer(this, "unanswered", CHECK_ANSWER_MS));
    const onResponse = ({ status }: SipMessage) => {
      if (status < 200 || this.timer !== timer || !this.isWanted || this.exchange) return;
      if (status === 410) return this.lose("another registration has replaced it");
      if (FORGOTTEN.includes(status)) return this.doubt();
      this.vainChecks = 0;
      this.rest();
    };
    agent.layer.request(
      Dialog.start(agent.platform, party, `<${dialog.target}>`, dialog.target, route).request("OPTIONS"),
      { onResponse },
    );
  }

  private doubt(): void {
    this.vainChecks++;
    this.send();
    this.timer = this.agent.platform.startTimer(this, "doubt", CHECK_REGISTER_MS);
  }

  /** The wait doubles with each failure, and is spread so that many phones do not return at once. */
  private backOffMs(failures: number): number {
    const ceiling = Math.min(FIRST_RETRY_MS * 2 ** Math.min(failures, 10), LONGEST_RETRY_MS);
    return ceiling - (readUint(this.agent.platform.random(3)) % (ceiling / 2));
  }

  /** A NAT or a firewall may have forgotten it, and then no retry on it would get through. */
  private dropConnection(hop: Hop): void {
    if (hop.transport === "UDP") return;
    this.stopKeeping();
    this.agent.layer.transport.disconnect(hop);
    this.timer?.cancel();
  }

  private stopKeeping(): void {
    if (!this.keeper) return;
    this.keeper.close();
    this.keeper = undefined;
  }

  private unbind(): void {
    this.stopKeeping();
    this.expiresAt = -Infinity;
    for (const extension of this.extensions) extension.onUnbound?.();
  }

  private fail(response: SipMessage, reason: string): void {
    const asked = Math.min(1000 * (parseInt(response.header("Retry-After") ?? "", 10) || 0), LONGEST_RETRY_MS);
    // An IMS that has gone silent may be restarting.
    const isDown = this.isInIms && (response.status === 408 || response.status >= 500);
    const waitMs = this.backOffMs(isDown ? Math.min(this.failures++, 3) : this.failures++);
    if (isDown) this.vainChecks = 0;
    this.timer = this.agent.platform.startTimer(this, "retry", Math.max(asked, waitMs));
    this.listener.onRegistrationFailed(reason);
  }
}

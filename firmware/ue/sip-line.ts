import { Cause } from "../cs/causes.js";
import { PHONE_SIP_LIMITS, URI_LENGTH, type SipLimits } from "../limits.js";
import { SDP_TYPE } from "../sdp/sdp.js";
import { initialAuthorization } from "../sip/auth/digest.js";
import { MMTEL_SERVICE, MMTEL_TAG } from "../sip/continuity.js";
import { Dialog, type Headers } from "../sip/dialog/dialog.js";
import { endingOf } from "../sip/dialog/ending.js";
import { UserAgent, type Capabilities } from "../sip/dialog/user-agent.js";
import { DTMF_RELAY_TYPE, DTMF_TYPE } from "../sip/dtmf-info.js";
import { sdpOf } from "../sip/message/body.js";
import type { SipMessage } from "../sip/message/message.js";
import { escapeUser, isUri, parseSipUri, schemeOf, uriParameter } from "../sip/message/uri.js";
import { Registration, type RegistrationExtension, type RegistrationListener } from "../sip/registration.js";
import type { Incoming } from "../sip/transaction/server.js";
import { checkVoiceOffer } from "../sip/voice-call.js";
import { credentialsOf, secureServerOf, transportOf, type Account } from "./account.js";
import { hasCallScheme, senderOf } from "./addresses.js";
import type { PhoneCall } from "./call.js";
import { SipLeg } from "./sip-leg.js";
import type { Switchboard } from "./switchboard.js";

export const CAPABILITIES: Capabilities = Object.freeze({
  methods: Object.freeze(["INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO"]),
  optionTags: Object.freeze(["100rel"]),
  bodyTypes: Object.freeze([SDP_TYPE, DTMF_RELAY_TYPE, DTMF_TYPE]),
});
const NO_ONE_ELSE: Allow = Object.freeze([]);
const NO_LINES: readonly SipLine[] = Object.freeze([]);
const NOT_IN_USER = /[^A-Za-z0-9+*#._-]/;

export type Allow = readonly string[] | "anyone";

/** A module that each of a phone's lines takes. */
export interface LinePlugin {
  /** In place of the line's own. */
  readonly capabilities: Capabilities;
  extend(line: SipLine, registration: Registration): RegistrationExtension;
}

export interface LineOptions {
  readonly plugin: LinePlugin | undefined;
  readonly limits?: SipLimits;
  readonly port: number;
  readonly featureTags: string;
  readonly ringDelayMs: number;
  readonly allow: Allow | undefined;
}

/** The phone's SIP side: its registration, and the calls that it makes and takes there. */
export class SipLine implements RegistrationListener {
  readonly agent: UserAgent;
  readonly registration: Registration | undefined;
  /** `host` or `host:port`, as the account's URI has it. */
  readonly domain: string;
  readonly isIms: boolean;
  readonly uri: string;
  readonly proxyRoute: readonly string[];
  private readonly ringDelayMs: number;
  private readonly allow: Allow;
  private wasRegistered = false;
  private lastInvite: string | undefined;
  isClosing = false;
  /** The first hop of an emergency registration, which may bring a call back. */
  declare emergencyHop: string | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    account: Account,
    { port, featureTags, ringDelayMs, allow, plugin, limits = PHONE_SIP_LIMITS }: LineOptions,
    /** All of the phone's, if it has several flows. */
    private readonly lines = NO_LINES,
  ) {
    const { platform, maker } = switchboard;
    const { proxy, expires } = account;
    const uri = escapeUser(account.uri);
    const transport = transportOf(account);
    const scheme = schemeOf(uri);
    const uriParameters = transport === "udp" || scheme === "sips" ? "" : `;transport=${transport}`;
    this.uri = uri;
    this.domain = uri.slice(uri.indexOf("@") + 1).split(";", 1)[0] ?? "";
    this.isIms = account.imsi !== undefined;
    this.ringDelayMs = ringDelayMs;
    this.allow = allow ?? (account.register === false ? "anyone" : NO_ONE_ELSE);
    const isRouted = proxy !== undefined || (uriParameters !== "" && account.register !== false);
    this.proxyRoute = isRouted ? [`<${scheme}:${proxy ?? this.domain}${uriParameters};lr>`] : [];
    const capabilities = maker?.capabilities ?? plugin?.capabilities ?? CAPABILITIES;
    const options = {
      port,
      limits,
      capabilities: switchboard.extensions?.widen(capabilities) ?? capabilities,
      user: parseSipUri(uri)?.user ?? "",
      uriParameters,
      featureTags: (maker?.featureTags ?? (this.isIms ? MMTEL_TAG : "")) + (this.isIms ? featureTags : ""),
      credentials: credentialsOf(platform, account),
    };
    this.agent = new UserAgent(platform, scheme === "sips" ? { ...options, scheme } : options, this);
    const server = secureServerOf(account, this.domain);
    if (server) this.agent.layer.transport.secure(server);
    if (account.register === false) return;
    const binding = { addressOfRecord: uri, registrar: `${scheme}:${this.domain}`, route: this.proxyRoute };
    this.registration = new Registration(
      this.agent,
      { expires: expires ?? (this.isIms ? 600_000 : 600), ...binding },
      this,
    );
    if (plugin) this.registration.extensions.push(plugin.extend(this, this.registration));
  }

  get identity(): string {
    return this.registration?.identity ?? this.uri;
  }

  /** For a request outside a dialog. */
  get route(): readonly string[] {
    return this.proxyRoute.concat(this.registration?.serviceRoute ?? []);
  }

  /** Those that travel over this line. */
  get calls(): PhoneCall[] {
    return this.switchboard.calls.filter(({ legs }) =>
      legs.some((leg) => leg instanceof SipLeg && leg.uses(this.agent)),
    );
  }

  /** The call's legs that are on the radio with this line, and not on a further flow. */
  radioLegsOf({ legs }: PhoneCall): SipLeg[] {
    const isElsewhere = (leg: SipLeg) => this.lines.some((line) => line !== this && leg.uses(line.agent));
    return legs.filter((leg): leg is SipLeg => leg instanceof SipLeg && !isElsewhere(leg));
  }

  hangUp(): void {
    for (const call of this.calls) call.hangUp();
  }

  start(): void {
    this.wasRegistered = false;
    this.registration?.start();
  }

  /** A URI stays as it is; a number or a user name is looked for in the account's domain. */
  uriToDial(target: string): string | undefined {
    if (target === "" || target.length > URI_LENGTH) return undefined;
    const place = NOT_IN_USER.test(target) ? target : `${target}@${this.domain}`;
    const uri = escapeUser(hasCallScheme(place) ? place : `${schemeOf(this.uri)}:${place}`);
    if (schemeOf(uri) === "tel") return isUri(uri) ? uri : undefined;
    const parsed = parseSipUri(uri);
    if (parsed?.headers !== "") return undefined;
    // With no proxy, the URI is what chooses the transport.
    const isBare = this.proxyRoute.length === 0 && uriParameter(parsed, "transport") === undefined;
    return isBare ? uri + (this.agent.options.uriParameters ?? "") : uri;
  }

  /** Says why no call can be made now. */
  obstacleTo(_uri: string): string | undefined {
    return this.isIms && this.registration?.isRegistered === false ? "the phone is not registered" : undefined;
  }

  /** Every new leg needs it, since the line's Supported promises the extensions in each dialog. */
  extend(call: PhoneCall, leg: SipLeg): void {
    const { extensions } = this.switchboard;
    if (extensions) leg.extension = extensions.extend(this, call, leg);
  }

  /** Returns nothing, having ended the call, if no RTP port is free. */
  newLeg(call: PhoneCall): SipLeg | undefined {
    const stream = this.switchboard.openStream(call);
    if (stream) {
      const leg = this.switchboard.maker?.newLeg(this, call, stream) ?? new SipLeg(this.agent, call, stream);
      this.extend(call, leg);
      return (call.leg = leg);
    }
    call.isAnnounced = call.direction === "outgoing";
    call.finish(endingOf(Cause.noCircuit, "no RTP port is free"), "remote");
    return undefined;
  }

  dial(call: PhoneCall, accept?: string): void {
    const leg = this.newLeg(call);
    if (!leg) return;
    if (this.isIms) leg.registration = this.registration;
    const headers = { "P-Preferred-Service": this.isIms ? MMTEL_SERVICE : undefined, Accept: accept };
    this.invite(leg, this.startDialog(call.peer), headers);
  }

  /** Sends a leg's first INVITE. */
  invite(leg: SipLeg, dialog: Dialog, headers: Headers): void {
    if (!this.isIms) leg.stream.opensPath = true;
    // RFC 3261 8.1.1.8
    const isSecure = schemeOf(dialog.target) === "sips";
    leg.dial(dialog, isSecure ? { ...headers, Contact: this.agent.contact.replace("<sip:", "<sips:") } : headers);
  }

  /** From this line's identity, along its route. `target` may name one device of the peer's. */
  startDialog(peer: string, target = peer): Dialog {
    return Dialog.start(this.agent.platform, `<${this.identity}>`, `<${peer}>`, target, this.route);
  }

  /** Any request outside a dialog. The plug-ins take those that are no INVITE. */
  onRequest(incoming: Incoming): void {
    const { switchboard } = this;
    const request = incoming.message;
    const { address } = incoming.source;
    const isRegistrar =
      address === this.registration?.firstHop ||
      address === this.emergencyHop ||
      this.agent.layer.locator?.isRegistrar(address) === true;
    if (this.allow !== "anyone" && !isRegistrar && !this.allow.includes(address)) {
      switchboard.platform.log("warning", `refused a call from ${address}, which is neither the registrar nor allowed`);
      return incoming.reply(403, "this phone takes calls only through its registrar");
    }
    // The same INVITE by a second path (RFC 3261 8.2.2.2).
    if (
      switchboard.calls.some(
        ({ leg }) => leg instanceof SipLeg && leg.callId === request.callId && leg.session?.isCaller === false,
      )
    ) {
      return incoming.reply(482, "this call has already arrived");
    }
    if (request.method === "INVITE" && this.isLateFork(request))
      return incoming.reply(482, "this call has come by another flow");
    if (this.isClosing) return incoming.reply(480, "the phone is closing");
    if (switchboard.extensions?.takes(incoming) || switchboard.maker?.takes(this, incoming)) return;
    if (switchboard.isFull) return incoming.reply(486);
    const offer = sdpOf(request);
    if (!switchboard.maker && !checkVoiceOffer(incoming, offer)) return;
    const leg = this.newLeg(switchboard.add("incoming", senderOf(request)));
    if (leg) leg.receive(incoming, offer, this.isIms, this.ringDelayMs);
    else incoming.reply(503, "no RTP port is free");
  }

  registerHeaders(): Headers {
    const user = this.isIms ? this.agent.options.credentials?.user : undefined;
    return { Supported: "path", Authorization: user && initialAuthorization(user, this.domain) };
  }

  onRegistered(): void {
    if (!this.wasRegistered && this.isBacked)
      this.switchboard.platform.log("state", `flow ${this.lines.indexOf(this) + 1} registered`);
    else if (!this.wasRegistered) this.switchboard.emit({ event: "registered", identity: this.identity });
    this.wasRegistered = true;
    this.switchboard.changed();
  }

  onRegistrationFailed(reason: string): void {
    this.wasRegistered = false;
    if (this.isBacked) this.switchboard.platform.log("warning", `flow ${this.lines.indexOf(this) + 1}: ${reason}`);
    else this.switchboard.emit({ event: "failed", reason: `registration failed: ${reason}` });
    this.switchboard.changed();
  }

  /** Another flow is registered, so what happens to this one is no news to the app. */
  private get isBacked(): boolean {
    return this.lines.some((line) => line !== this && line.registration?.isRegistered);
  }

  /** A proxy that forks to every flow may reach this one after the call has ended on another. */
  private isLateFork({ callId, cseq }: SipMessage): boolean {
    if (this.lines.length < 2) return false;
    const key = `${cseq} ${callId}`;
    if (this.lines.some((line) => line !== this && line.lastInvite === key)) return true;
    this.lastInvite = key;
    return false;
  }
}

// One SIP presence of the phone, on one bearer: its user agent, its registration, and who may call it there.

import { URI_LENGTH, type SipLimits } from "../../limits.js";
import { G711, type Codecs } from "../../media/codec.js";
import { initialAuthorization } from "../../sip/auth/digest.js";
import { MMTEL_TAG } from "../../sip/continuity.js";
import type { Capabilities } from "../../sip/dialog/capabilities.js";
import { Dialog, type Headers } from "../../sip/dialog/dialog.js";
import { UserAgent, type UserAgentOptions } from "../../sip/dialog/user-agent.js";
import { escapeUser, isUri, parseSipUri, schemeOf, uriParameter } from "../../sip/message/uri.js";
import { Registration, type RegistrationListener } from "../../sip/registration.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { Transport } from "../../sip/transport/transport.js";
import { credentialsOf, secureServerOf, transportOf, type Account } from "../account.js";
import { hasCallScheme } from "./addresses.js";
import type { Bearer } from "./bearer.js";

const NO_ONE_ELSE: Allow = Object.freeze([]);
const NOT_IN_USER = /[^A-Za-z0-9+*#._-]/;

export type Allow = readonly string[] | "anyone";

export interface LineOptions {
  readonly account: Account;
  readonly bearer: Bearer;
  readonly port: number;
  readonly limits: SipLimits;
  readonly allow: Allow | undefined;
}

export interface LineOwner {
  readonly capabilities: Capabilities;
  readonly codecs: Codecs;
  /** From a sender that is allowed, and outside any dialog. */
  onRequest(incoming: Incoming, line: SipLine): void;
  /** With the reason, it has failed or been lost. A refresh is not reported. */
  onRegistration(line: SipLine, failure?: string): void;
  onRefreshed(line: SipLine, isRegistered: boolean): void;
  changed(): void;
}

export class SipLine implements RegistrationListener {
  readonly agent: UserAgent;
  readonly bearer: Bearer;
  readonly registration: Registration | undefined;
  /** `host` or `host:port`, as the account's URI has it. */
  readonly domain: string;
  readonly isIms: boolean;
  readonly uri: string;
  readonly proxyRoute: readonly string[];
  /** The first hop of a second registration, which may bring calls too. */
  declare furtherHop: string | undefined;
  private readonly allow: Allow;
  private wasRegistered = false;

  /** `featureTags` come from the features. An IMS line adds the tag for telephony, unless they name a service. */
  constructor(
    private readonly owner: LineOwner,
    { account, bearer, port, limits, allow }: LineOptions,
    featureTags: string,
  ) {
    const { proxy, expires } = account;
    const uri = escapeUser(account.uri);
    const transport = transportOf(account);
    const scheme = schemeOf(uri);
    const uriParameters = transport === "udp" || scheme === "sips" ? "" : `;transport=${transport}`;
    this.uri = uri;
    this.bearer = bearer;
    this.domain = uri.slice(uri.indexOf("@") + 1).split(";", 1)[0] ?? "";
    this.isIms = account.imsi !== undefined;
    this.allow = allow ?? (account.register === false ? "anyone" : NO_ONE_ELSE);
    const isRouted = proxy !== undefined || (uriParameters !== "" && account.register !== false);
    this.proxyRoute = isRouted ? [`<${scheme}:${proxy ?? this.domain}${uriParameters};lr>`] : [];
    const serviceTag = this.isIms && !featureTags.includes("icsi-ref") ? MMTEL_TAG : "";
    const options: UserAgentOptions = {
      port,
      limits,
      capabilities: owner.capabilities,
      user: parseSipUri(uri)?.user ?? "",
      uriParameters,
      featureTags: serviceTag + featureTags + (bearer.featureTags ?? ""),
      credentials: credentialsOf(bearer.platform, account),
      ...(scheme === "sips" && { scheme }),
      ...(owner.codecs !== G711 && { formats: owner.codecs }),
    };
    this.agent = new UserAgent(bearer.platform, options, this);
    const server = secureServerOf(account, this.domain);
    if (server) this.agent.layer.transport.secure(server);
    if (account.register === false) return;
    const binding = { addressOfRecord: uri, registrar: `${scheme}:${this.domain}`, route: this.proxyRoute };
    this.registration = new Registration(
      this.agent,
      { expires: expires ?? (this.isIms ? 600_000 : 600), ...binding },
      this,
    );
  }

  get identity(): string {
    return this.registration?.identity ?? this.uri;
  }

  get isRegistered(): boolean {
    return this.registration?.isRegistered === true;
  }

  /** For a request outside a dialog. */
  get route(): readonly string[] {
    return this.proxyRoute.concat(this.registration?.serviceRoute ?? []);
  }

  /** Why no request can be made now, if none can. */
  get obstacle(): string | undefined {
    return this.isIms && this.registration?.isRegistered === false ? "the phone is not registered" : undefined;
  }

  get link(): Link {
    return this.agent.layer.transport.link;
  }

  setLink(link: Link): void {
    this.agent.layer.transport.setLink(link);
  }

  start(): void {
    this.wasRegistered = false;
    this.agent.layer.transport.dropStaleConnections();
    this.registration?.start();
    this.owner.onRefreshed(this, false);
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

  /** From this line's identity, along its route. `target` may name one device of the peer's. */
  startDialog(peer: string, target = peer, from = `<${this.identity}>`): Dialog {
    return Dialog.start(this.agent.platform, from, `<${peer}>`, target, this.route);
  }

  onRequest(incoming: Incoming): void {
    const { address } = incoming.source;
    const isRegistrar =
      this.registration?.passesThrough(address) === true ||
      address === this.furtherHop ||
      this.agent.layer.locator?.isRegistrar(address) === true;
    if (this.allow === "anyone" || isRegistrar || this.allow.includes(address))
      return this.owner.onRequest(incoming, this);
    this.agent.platform.log("warning", `refused a call from ${address}, which is neither the registrar nor allowed`);
    incoming.reply(403, "this phone takes calls only through its registrar", true);
  }

  registerHeaders(): Headers {
    const user = this.isIms ? this.agent.options.credentials?.user : undefined;
    return { Supported: "path", Authorization: user && initialAuthorization(user, this.domain) };
  }

  onRegistered(): void {
    const isNews = !this.wasRegistered;
    this.wasRegistered = true;
    if (isNews) this.owner.onRegistration(this);
    this.owner.onRefreshed(this, true);
    this.owner.changed();
  }

  onRegistrationFailed(reason: string): void {
    this.wasRegistered = false;
    this.owner.onRegistration(this, reason);
    this.owner.changed();
  }
}

type Link = Transport["link"];

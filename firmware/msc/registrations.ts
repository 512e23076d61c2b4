// The MSC's registrations in IMS on behalf of its phones. They are sent one at a time, and keep no dialog between.
import { isNumericAddress } from "../bytes/address.js";
import { MSC_SUBSCRIBERS } from "../limits.js";
import type { Timer } from "../platform.js";
import { initialAuthorization } from "../sip/auth/digest.js";
import { CIRCUIT_TAG, MMTEL_TAG } from "../sip/continuity.js";
import { Dialog } from "../sip/dialog/dialog.js";
import { Exchange, type ExchangeListener } from "../sip/dialog/exchange.js";
import type { UserAgent } from "../sip/dialog/user-agent.js";
import { readGrant } from "../sip/grant.js";
import type { SipMessage } from "../sip/message/message.js";
import { describeResponse } from "../sip/message/status.js";
import { parseSipUri, uriOf } from "../sip/message/uri.js";
import { routeToIcscf, type MscSettings } from "./context.js";

const EXPIRES_SECONDS = 3600;
const RETRY_MS = 4000;
/** Far sooner than it expires, since an S-CSCF or an anchor that has restarted knows nothing of the circuit until then. */
const REFRESH_MS = 45_000;

export interface Registrant {
  readonly imsi: string;
  /** When its next REGISTER is due, or Infinity. */
  registerAt: number;
  /** Nothing unless its last REGISTER was accepted. */
  readonly route: readonly string[] | undefined;
  /** Gets the Service-Route, or nothing if the registration failed. */
  onRegistration(serviceRoute: string | undefined, status: number): void;
}

export class Registrations implements ExchangeListener {
  /** The IMSIs of phones that have left, and whose bindings are still to be removed. */
  private readonly departed: string[] = [];
  private current: { readonly contactUri: string; readonly registrant: Registrant | undefined } | undefined;
  private timer: Timer | undefined;
  /** The address that calls come from, as the last registration told it. */
  private server: string | undefined;

  constructor(
    private readonly agent: UserAgent,
    private readonly settings: MscSettings,
    private readonly registrants: readonly Registrant[],
  ) {}

  /** In a visited network calls come by several ways, and a server that has a name has no one address. */
  isFromNetwork(address: string): boolean {
    const { server, settings } = this;
    return settings.isVisited === true || !server || address === server || settings.icscf.startsWith(`${address}:`);
  }

  /** Past the limit, the binding is left to expire. */
  remove(imsi: string): void {
    if (!this.departed.includes(imsi) && this.departed.length < 2 * MSC_SUBSCRIBERS) this.departed.push(imsi);
    this.onTimer();
  }

  /** Sends what is due. A removal goes first, so that it cannot undo the registration of a phone that has come back. */
  onTimer(): void {
    const { platform } = this.agent;
    this.close();
    if (this.current) return;
    const departed = this.departed.shift();
    if (departed !== undefined) return this.send(departed, undefined);
    let next: Registrant | undefined;
    for (const each of this.registrants) if (each.registerAt < (next?.registerAt ?? Infinity)) next = each;
    if (next && next.registerAt <= platform.now()) this.send(next.imsi, next);
    else if (next) this.timer = platform.startTimer(this, "register", next.registerAt - platform.now());
  }

  onResponse(response: SipMessage): void {
    if (response.status < 200 || !this.current) return;
    const { platform } = this.agent;
    const { contactUri, registrant } = this.current;
    const granted = response.status < 300 ? readGrant(response, contactUri, EXPIRES_SECONDS).seconds : 0;
    const seconds = Math.min(granted, EXPIRES_SECONDS);
    const server = parseSipUri(uriOf(response.list("Path").at(-1) ?? response.list("Service-Route")[0]))?.host;
    if (server && isNumericAddress(server)) this.server = server;
    this.current = undefined;
    // The phone may have left meanwhile.
    if (registrant && registrant.registerAt < Infinity) {
      if (seconds === 0)
        platform.log("warning", `could not register ${registrant.imsi}: ${describeResponse(response)}`);
      registrant.registerAt = platform.now() + (seconds > 0 ? Math.min(500 * seconds, REFRESH_MS) : RETRY_MS);
      registrant.onRegistration(seconds > 0 ? response.list("Service-Route").join(", ") : undefined, response.status);
    }
    this.onTimer();
  }

  close(): void {
    this.timer?.cancel();
  }

  private send(imsi: string, registrant: Registrant | undefined): void {
    const { agent } = this;
    const { domain } = this.settings;
    const identity = `<sip:${imsi}@${domain}>`;
    const contactUri = `sip:${imsi}@${agent.layer.transport.local}`;
    const dialog = Dialog.start(agent.platform, identity, identity, `sip:${domain}`, routeToIcscf(this.settings));
    // By its CSeq the anchor tells a refresh from an arrival.
    if (registrant?.route) dialog.localSequence++;
    const request = dialog
      .request("REGISTER")
      .add("Contact", `<${contactUri}>${MMTEL_TAG}${CIRCUIT_TAG}`)
      .add("Expires", registrant ? EXPIRES_SECONDS : 0)
      // The circuit side vouches for the phone (TS 24.229 7.2A.2).
      .add("Authorization", `${initialAuthorization(`${imsi}@${domain}`, domain)}, integrity-protected="auth-done"`);
    this.current = { contactUri, registrant };
    new Exchange(agent, dialog, request, this);
  }
}

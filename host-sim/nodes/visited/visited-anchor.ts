// The SCC AS in a visited network: anchors a roamer's telephone calls for SRVCC alone, and is a proxy for the rest.
import type { Platform } from "../../../firmware/platform.js";
import { callIdIn, TRANSFER_HEADER } from "../../../firmware/sip/continuity.js";
import { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { numberOf, uriOf, uriParameter } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { nextHopOf } from "../../../firmware/sip/transport/hop.js";
import { formatVoucher, VISITED_NUMBER_HEADER } from "../../../firmware/ue/bearer/voucher-header.js";
import { Anchor, anchorAgentOptions } from "../anchor/anchor.js";
import type { AnchorOptions, AnchorRole } from "../anchor/role.js";
import { isCoreAddress, routeTo, type VisitedDirectory } from "../directory.js";
import { assertedIdentityOf, canonicalIdentity, imsiOf } from "../identity.js";
import { BINDING_PARAMETER } from "../scscf/registrar.js";
import { credentialsOf } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Proxy } from "../sip/proxy.js";
import { grantedSeconds, isFromCircuit, isSentBy, isTelephony } from "../sip/requests.js";
import { plainScreen } from "../versions/node-screen.js";
import { RegistrationWatch } from "./registration-watch.js";
import { Roamers, type Roamer } from "./roamers.js";
import { S6aRelay, type LocationWatcher } from "./s6a-relay.js";
import { signVoucher } from "./voucher.js";
import type { Ways } from "./ways.js";

const BINDING = new RegExp(`;${BINDING_PARAMETER}=\\d+`);

export class VisitedAnchor extends Proxy implements AnchorRole, LocationWatcher {
  readonly isVisited = true;
  private readonly anchor: Anchor;
  private readonly roamers: Roamers;
  private readonly watches = new Map<string, RegistrationWatch>();
  private readonly relay: S6aRelay | undefined;

  constructor(
    platform: Platform,
    private readonly directory: VisitedDirectory,
    private readonly ways: Ways,
    readonly options: AnchorOptions,
  ) {
    super(platform, directory.sccas.port, plainScreen(platform, "as"));
    const { numberPrefix, relay } = directory.visited;
    const agent = new UserAgent(
      platform,
      anchorAgentOptions(directory.sccas.port, options),
      { onRequest: (invite) => this.transfer(invite) },
      this.layer,
    );
    this.anchor = new Anchor(agent, this);
    this.roamers = new Roamers(platform, numberPrefix, (roamer) => this.onWithdrawn(roamer));
    this.relay = ways.diameter && relay ? new S6aRelay(platform, directory, relay, this) : undefined;
  }

  override census(): Record<string, number> {
    return this.anchor.census();
  }

  override close(): void {
    this.relay?.close();
    this.roamers.close();
    this.anchor.close();
  }

  override onAck(ack: SipMessage): void {
    this.anchor.agent.onAck(ack);
  }

  onLateSuccess(response: SipMessage): void {
    this.anchor.agent.onLateSuccess(response);
  }

  isOnCircuit(imsi: string): boolean {
    return this.roamers.withImsi(imsi)?.isOnCircuit === true;
  }

  /** It anchors no other. */
  hasTaggedPhone(): boolean {
    return true;
  }

  /** A serving node forgets the number with each new attach. */
  onAttached(imsi: string): void {
    const roamer = this.roamers.withImsi(imsi);
    if (roamer) this.relay?.insert(imsi, roamer.number);
  }

  onLeft(imsi: string): void {
    this.roamers.unbind(imsi);
  }

  protected route(request: ProxiedRequest): void {
    const { message, draft, source, ownRoute, incoming } = request;
    if (!isCoreAddress(this.directory, source.address)) return request.refuse(403, "phones must go through the P-CSCF");
    if (isSentBy(this.directory.icscf, request) && this.isForHome(message)) return this.passHome(request);
    // As a proxy it stays in no dialog, so what has no further Route is meant for the anchor.
    if (request.isInDialog || draft.top("Route") === undefined)
      return incoming && this.anchor.agent.onRequest(incoming);
    if (!isCoreAddress(this.directory, nextHopOf(draft)?.address))
      return request.refuse(403, "the next hop is outside this network");
    if (message.method === "REGISTER")
      return isFromCircuit(message) ? this.passCircuit(request) : this.register(request);
    const roamer = this.roamers.withImsi(ownRoute?.user);
    if (!roamer || !incoming || !isTelephony(message)) return request.forward();
    this.anchor.anchor(incoming, roamer.imsi, uriParameter(ownRoute, "orig") === undefined);
  }

  /** For an MSC's INVITE: to a visited number, or for a second call to the anchor's own address. */
  private roamerFor(invite: SipMessage): Roamer | undefined {
    const number = numberOf(invite.uri)?.replace("+", "");
    return number === undefined
      ? this.roamers.withIdentity(assertedIdentityOf(invite))
      : this.roamers.withNumber(number);
  }

  private transfer(invite: Incoming): void {
    const { message } = invite;
    const roamer = isSentBy(this.directory.icscf, invite) ? this.roamerFor(message) : undefined;
    if (message.method !== "INVITE" || !roamer) return invite.reply(403, "only an MSC may ask for a transfer");
    roamer.identityOnCircuit = assertedIdentityOf(message);
    this.anchor.transfer(invite, roamer.imsi);
  }

  /** The number may be stale, or the call older than the registration through here. Then the home anchor has it. */
  private isForHome(invite: SipMessage): boolean {
    if (invite.method !== "INVITE" || invite.toTag !== "" || numberOf(invite.uri) === undefined) return false;
    const imsi = this.roamerFor(invite)?.imsi;
    const callId = this.options.isPlain ? undefined : callIdIn(invite.header(TRANSFER_HEADER));
    if (imsi === undefined || callId === undefined) return imsi === undefined;
    return (
      !this.anchor.remembers(imsi, invite) &&
      !this.anchor.callsOf(imsi).some((call) => call.access.lteCallId === callId)
    );
  }

  private passHome(request: ProxiedRequest): void {
    this.platform.log("decision", "the call is not anchored here: asking the home anchor");
    request.draft.add("Route", routeTo(this.directory.border)).uri = `tel:+${this.directory.sessionTransferNumber}`;
    request.forward();
  }

  private register(request: ProxiedRequest): void {
    const { message, draft } = request;
    const imsi = imsiOf(credentialsOf(message)?.get("username"));
    if (imsi === undefined) return request.forward();
    const flow = message.list("Path").join();
    draft.prepend("Path", routeTo(this.directory.sccas, imsi));
    request.forward([{ draft }], (edited, response) => {
      edited.set(VISITED_NUMBER_HEADER);
      if (response.status !== 200 || message.header("Contact") === undefined) return;
      const seconds = grantedSeconds(message, response);
      if (seconds === 0) return this.roamers.unbind(imsi, flow);
      const isNew = !this.roamers.withImsi(imsi);
      const roamer = this.roamers.bind(imsi, flow, seconds);
      if (!roamer) return this.platform.log("warning", `no visited transfer number is left for ${imsi}`);
      if (isNew) this.relay?.insert(imsi, roamer.number);
      if (this.relay) this.watch(imsi, flow, message, response);
      if (!this.ways.phone || this.options.isPlain) return;
      const voucher = signVoucher(this.directory.visited.key, imsi, roamer.number, this.roamers.nextSerial());
      edited.add(VISITED_NUMBER_HEADER, formatVoucher(voucher));
    });
  }

  /** A phone that carries the number withdraws it too, so only the Diameter way needs this. */
  private watch(imsi: string, flow: string, register: SipMessage, response: SipMessage): void {
    const watch =
      this.watches.get(imsi) ?? new RegistrationWatch(this.anchor.agent, (gone) => this.roamers.unbind(imsi, gone));
    this.watches.set(imsi, watch);
    watch.contacts.set(flow, uriOf(register.list("Contact")[0]) ?? "");
    const identities = response.list("P-Associated-URI").flatMap((entry) => canonicalIdentity(uriOf(entry)) ?? []);
    // Without the parameter that names the phone's binding, whose own subscription it would replace.
    const serviceRoute = response.list("Service-Route").map((entry) => entry.replace(BINDING, ""));
    watch.subscribe(identities[0] ?? "", [routeTo(this.directory.border), ...serviceRoute]);
  }

  /** The home anchor would take the calls that have moved here for ones left behind on LTE, so they are named to it. */
  private passCircuit(request: ProxiedRequest): void {
    const roamer = this.roamers.withImsi(imsiOf(credentialsOf(request.message)?.get("username")));
    if (roamer && request.message.header("Expires") !== "0") {
      roamer.isOnCircuit = true;
      const moved = this.anchor.callsOf(roamer.imsi).filter((call) => !call.isOnLte && !this.options.isPlain);
      for (const { access } of moved) request.draft.add(TRANSFER_HEADER, access.lteCallId);
    }
    request.forward();
  }

  private onWithdrawn({ imsi, number }: Roamer): void {
    this.platform.log("decision", `the visited transfer number +${number} is withdrawn`);
    this.relay?.withdraw(imsi);
    this.watches.get(imsi)?.close();
    this.watches.delete(imsi);
  }
}

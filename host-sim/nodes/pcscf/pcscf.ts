// The P-CSCF: the phone's first hop. It knows each registered flow, and vouches for what comes in on it.
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import { Cause } from "../../../firmware/cs/causes.js";
import type { Platform } from "../../../firmware/platform.js";
import { parseDigest } from "../../../firmware/sip/auth/digest.js";
import { endingOf, type Ending } from "../../../firmware/sip/dialog/ending.js";
import { answerBindingRequest } from "../../../firmware/sip/flows/stun.js";
import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { findValue, parameter } from "../../../firmware/sip/message/syntax.js";
import { ANONYMOUS_HOST, parseSipUri, uriOf } from "../../../firmware/sip/message/uri.js";
import { nextHopOf, sentByOf, type Hop } from "../../../firmware/sip/transport/hop.js";
import { CORE_HEADERS, isCoreAddress, isVisited, routeTo, type Directory } from "../directory.js";
import { canonicalIdentity } from "../identity.js";
import { NODE_LIMITS } from "../limits.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Proxy } from "../sip/proxy.js";
import type { ResponseEditor } from "../sip/response-editor.js";
import { homeUplink, type Uplink } from "../sip/uplink.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { BearerWatch } from "./bearer-watch.js";
import { otherCallId, rewriteCallIds } from "./call-ids.js";
import { EmergencyGate, type Caller, type GateOptions } from "./emergency-gate.js";
import { Flows, homeDomainOf, type Flow, type Registered } from "./flows.js";
import { leaveTlsSide, recordRoute } from "./phone-route.js";
import { hideSender, screenForPhone, WITHHELD_PARAMETER } from "./privacy.js";
import { ReferralGate } from "./referral-gate.js";
import { VisitedUplink } from "./visited-uplink.js";

/** Long enough for a large request to try TCP in vain, and then UDP three times. */
const SILENT_FLOW_MS = 6000;

export interface PcscfOptions {
  /** Whether it does the work of an RFC 5626 edge proxy. */
  readonly keepsFlows: boolean;
  /** How often a phone is asked to send a keep-alive. */
  readonly flowSeconds: number;
  /** In a visited network, whether local policy lets it choose the anchor there. */
  readonly allowsAnchor?: boolean;
  readonly rewritesCallIds: boolean;
  /** Whether it ends the calls of a phone that has lost its bearer, with BYE and cause 503. */
  readonly releasesLostCalls: boolean;
  readonly emergency: GateOptions;
}

/** Rewrites each digest header of that name without the named parameters. */
function stripDigest(draft: Draft, message: SipMessage, header: string, names: readonly string[]): void {
  const values = message.headers(header).map((value) => {
    const kept = parseDigest(value)?.pieces.filter((piece) =>
      names.every((name) => findValue([piece], name) === undefined),
    );
    return kept ? `Digest ${kept.join(", ")}` : value;
  });
  draft.set(header).addEach(header, values);
}

/** The registration and the identity that a request asks for, or else the default ones. */
function senderAmong(all: readonly Registered[], request: SipMessage) {
  const wanted = canonicalIdentity(uriOf(request.list("P-Preferred-Identity")[0] ?? request.header("From")));
  const isWanted = (identity: string) => canonicalIdentity(identity) === wanted;
  const registered = all.find(({ identities }) => identities.some(isWanted)) ?? all[0];
  return { registered, identity: registered?.identities.find(isWanted) ?? registered?.identities[0] };
}

/** Most phones show From and not what the network asserts, so From may name the sender, its address, or nobody. */
function isFromForged({ registered, source }: Flow, request: SipMessage): boolean {
  const from = uriOf(request.header("From"));
  const claimed = canonicalIdentity(from);
  const isClaimed = (identity: string) => identity === from || canonicalIdentity(identity) === claimed;
  for (const [addressOfRecord, { identities }] of registered)
    if (identities.some(isClaimed) || isClaimed(addressOfRecord)) return false;
  const host = parseSipUri(from)?.host;
  return claimed?.startsWith("tel:") === true || (host !== source.address && host !== ANONYMOUS_HOST);
}

/** The answer tells the caller the callee's default identity, under which another device may come to replace it. */
function assertCallee(identity: string | undefined): ResponseEditor {
  return (draft, { status }) =>
    draft.set("P-Asserted-Identity", identity && status >= 200 && status < 300 ? `<${identity}>` : undefined);
}

function callerOf({ registered, source }: Flow, request: SipMessage): Caller {
  const all = [...registered.values()];
  const hasEmergencyRegistration = all.some(({ isEmergency }) => isEmergency);
  return { identity: senderAmong(all, request).identity, source, hasEmergencyRegistration };
}

export class Pcscf extends Proxy {
  private readonly flows: Flows;
  private readonly referrals: ReferralGate;
  private readonly bearers: BearerWatch;
  /** A visited network has no subscribers of its own, and one without a border has no roamers. */
  private readonly home: Uplink | undefined;
  private readonly abroad: Uplink | undefined;
  private readonly gate: EmergencyGate;

  constructor(
    platform: Platform,
    private readonly directory: Directory,
    screen: NodeScreen,
    private readonly options: PcscfOptions,
  ) {
    super(platform, directory.pcscf.port, screen);
    const secret = platform.random(16);
    this.flows = new Flows(platform, secret);
    this.referrals = new ReferralGate(platform, options.rewritesCallIds ? otherCallId : (callId) => callId);
    this.bearers = new BearerWatch(this.layer, directory.pcscf, options.releasesLostCalls);
    this.home = directory.visited ? undefined : homeUplink(directory);
    this.abroad = isVisited(directory)
      ? new VisitedUplink(this.layer, directory, options.allowsAnchor ?? true)
      : undefined;
    this.admission.emergencyNumbers = options.emergency.numbers;
    this.gate = new EmergencyGate(this.layer.transport, directory, screen, options.emergency, secret);
    this.layer.transport.flowWatcher = this;
  }

  /** A flow that is not known here gets no answer, so that its phone registers again. */
  onStun(bytes: Uint8Array, source: Hop): void {
    const answer = this.flows.at(source) ? answerBindingRequest(bytes, source) : undefined;
    if (answer) this.layer.transport.send(answer, source);
  }

  override close(): void {
    this.flows.close();
    this.bearers.close();
    super.close();
  }

  protected override leaveOtherSide(draft: Draft): void {
    leaveTlsSide(draft, this.directory.pcscf);
  }

  protected route(request: ProxiedRequest): void {
    const { message, source, ownRoute } = request;
    if (message.method === "REGISTER") return this.register(request);
    if (this.options.rewritesCallIds) {
      rewriteCallIds(request.draft);
      request.edit(rewriteCallIds);
    }
    const sender = source.transport === "UDP" ? source : sentByOf(message, source);
    const flow = this.flows.of(message, source);
    if (this.gate.route(request, () => flow && callerOf(flow, message))) return;
    if (flow) return this.fromPhone(request, flow);
    // To a phone in a call that has outlived its registration here, 481 says that the call is over.
    if (!ownRoute?.user || !this.isNeighbour(sender))
      return request.refuse(
        request.isInDialog && ownRoute?.user ? 481 : 403,
        "this address and port are not registered",
      );
    const target = this.flows.withToken(ownRoute.user);
    if (!target) return request.refuse(430, "the phone is no longer registered here");
    this.toPhone(request, target);
  }

  private toPhone(request: ProxiedRequest, flow: Flow): void {
    const registered = [...flow.registered.values()];
    if (this.bearers.follow(request, registered[0]?.imsi, "to")) return;
    const isOutbound = registered.some((each) => each.isOutbound);
    const fail = (why: string, ending?: Ending) => {
      request.refuse(430, why, ending);
      // A phone that has registered again meanwhile was only away for a while.
      const isAsBefore = [...flow.registered.values()].every((each) => registered.includes(each));
      if (isOutbound && isAsBefore) this.drop(flow);
    };
    const isGone = flow.source.transport !== "UDP" && !this.layer.transport.hasConnection(flow.source);
    if (isGone && (isOutbound || flow.source.transport === "TLS")) return fail("the flow's connection has closed");
    this.referrals.toPhone(request, flow);
    const mark = hideSender(request) ? `;${WITHHELD_PARAMETER}` : "";
    const hop = isGone ? { ...flow.listener, ...(flow.takesUdp && { transport: "UDP" as const }) } : flow.source;
    if (!request.isInDialog) recordRoute(request.draft, this.directory.pcscf, flow.token, hop, "to", mark);
    const isCall = request.message.method === "INVITE" && !request.isInDialog;
    const editor = assertCallee(isCall ? registered[0]?.identities[0] : undefined);
    request.forward([{ draft: request.draft, hop }], editor);
    if (isCall && registered.some((each) => each.hasInstance))
      request.giveUpAfter(SILENT_FLOW_MS, () =>
        fail(`the flow has been silent for ${SILENT_FLOW_MS / 1000} s`, endingOf(Cause.timerExpired)),
      );
  }

  private drop(flow: Flow): void {
    this.flows.drop(flow);
    if (flow.source.transport !== "UDP") this.layer.transport.disconnect(flow.source);
  }

  /** A phone roams if its home domain is another network's. */
  private uplinkOf(homeDomain: string): Uplink | undefined {
    return this.directory.roamingDomains.includes(homeDomain) ? this.abroad : this.home;
  }

  private isNeighbour(hop: Hop | undefined): boolean {
    return (
      hop !== undefined &&
      [this.home, this.abroad].some((uplink) => uplink?.neighbours.some((node) => sameEndpoint(node, hop)))
    );
  }

  private fromPhone(request: ProxiedRequest, flow: Flow): void {
    const { draft, message } = request;
    for (const name of CORE_HEADERS) draft.set(name);
    const usable = [...flow.registered.values()].filter(({ isEmergency }) => request.isInDialog || !isEmergency);
    const { registered, identity } = senderAmong(usable, message);
    if (!registered) return request.refuse(403, "this phone is registered only for emergency calls");
    this.referrals.fromPhone(request, flow, registered.identities);
    this.bearers.follow(request, registered.imsi, "from");
    request.edit(screenForPhone);
    if (request.isInDialog) {
      const hop = nextHopOf(draft);
      return this.isNeighbour(hop)
        ? request.forward([{ draft, hop }])
        : request.refuse(403, "a request in a dialog must follow its route set");
    }
    if (isFromForged(flow, message))
      return request.refuse(403, "From is not an identity that this phone has registered");
    // Whatever route and identity the phone has asked for, it gets those that it registered.
    const { path, serviceRoute } = registered;
    draft
      .set("Route")
      .addEach("Route", [...(this.uplinkOf(registered.domain)?.routeBefore(message, path) ?? []), ...serviceRoute]);
    draft.set("P-Preferred-Identity").set("P-Asserted-Identity", `<${identity ?? ""}>`);
    recordRoute(draft, this.directory.pcscf, flow.token, flow.takesUdp ? request.source : flow.source, "from");
    if (isCoreAddress(this.directory, nextHopOf(draft)?.address)) request.forward();
    else request.refuse(403, "the registration has no Service-Route into this network");
  }

  private register(request: ProxiedRequest): void {
    const { draft, message, source } = request;
    const token = this.flows.tokenFor(source);
    const records = this.flows.withToken(token)?.registered;
    if (!records && this.flows.size >= NODE_LIMITS.flows) return request.refuse(503, "too many phones are registered");
    if (records && records.size >= NODE_LIMITS.recordsPerFlow && !records.has(uriOf(message.header("To")) ?? ""))
      return request.refuse(403, `one address and port may register ${NODE_LIMITS.recordsPerFlow} identities`);
    const domain = homeDomainOf(message);
    const uplink = this.uplinkOf(domain);
    if (!uplink) return request.refuse(403, `this network has no roaming agreement with ${domain}`);
    for (const name of CORE_HEADERS) draft.set(name);
    stripDigest(draft, message, "Authorization", ["integrity-protected"]);
    // Only the first hop can vouch for a flow.
    const keepsFlow =
      this.options.keepsFlows &&
      message.list("Via").length === 1 &&
      message.list("Contact").some((contact) => parameter(contact, "reg-id") !== undefined);
    draft.add("Path", routeTo(this.directory.pcscf, token, keepsFlow ? ";ob" : ""));
    draft.add("P-Visited-Network-ID", (this.directory.visited ?? this.directory).domain);
    const editor: ResponseEditor = (edited, response) => {
      // The keys are for the IPsec that a real P-CSCF would set up. The phone works out its own.
      stripDigest(edited, response, "WWW-Authenticate", ["ck", "ik"]);
      if (response.status === 200 && response.lists("Require", "outbound"))
        edited.set("Flow-Timer", this.options.flowSeconds || undefined);
      if (response.status === 200 && message.header("Contact") !== undefined)
        this.flows.update(token, source, message, response);
    };
    uplink.routeRegister(message, (route) =>
      request.forward([{ draft: draft.set("Route", route.join(", ")) }], editor),
    );
  }
}

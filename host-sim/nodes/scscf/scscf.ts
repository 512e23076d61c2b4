// The S-CSCF: takes each new request through the served user's application servers, then on towards the callee.
import type { Closable, Platform } from "../../../firmware/platform.js";
import { MMTEL_SERVICE } from "../../../firmware/sip/continuity.js";
import { numberOf, parseSipUri, uriOf, uriParameter } from "../../../firmware/sip/message/uri.js";
import { isDialogEvent } from "../../../firmware/sip/transfer/dialog-notifier.js";
import { nextHopOf } from "../../../firmware/sip/transport/hop.js";
import type { DiameterClient } from "../../diameter/client.js";
import { isCoreAddress, isCoreNode, routeTo, type Directory } from "../directory.js";
import { canonicalIdentity, imsiOf } from "../identity.js";
import { connectToHss } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Proxy } from "../sip/proxy.js";
import { serveJson } from "../versions/http.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { Administration } from "./administration.js";
import { Assignments } from "./assignments.js";
import { Authenticator } from "./authenticator.js";
import type { Served } from "./binding.js";
import type { ExpiryLimits } from "./contacts.js";
import { Delivery } from "./delivery.js";
import { DialogEvent, type DialogEventOptions } from "./dialog-event.js";
import { Gruus } from "./gruu.js";
import { Locations } from "./locations.js";
import { isRegEvent, RegNotifier } from "./reg-notifier.js";
import { BINDING_PARAMETER, Registrar } from "./registrar.js";
import { ThirdPartyRegistrar } from "./third-party.js";

export interface ScscfOptions extends ExpiryLimits {
  /** How long a nonce that has been answered may serve again. */
  readonly nonceSeconds: number;
  /** Whether calls go through the application servers. */
  readonly anchorsCalls: boolean;
  /** It names each instance and reg-id to the HSS, which then judges them. */
  readonly reportsFlows: boolean;
  readonly dialogEvent: DialogEventOptions;
  /** Where it serves its capability table, or 0. */
  readonly tablePort: number;
}

const isBarred = ({ profile }: Served, identity: string | undefined) =>
  profile.barred.some((each) => canonicalIdentity(each) === canonicalIdentity(identity));

export class Scscf extends Proxy {
  private readonly hss: DiameterClient;
  private readonly locations: Locations;
  private readonly authenticator: Authenticator;
  private readonly registrar: Registrar;
  private readonly notifier: RegNotifier;
  private readonly dialogs: DialogEvent;
  private readonly delivery: Delivery;
  private readonly thirdParty: ThirdPartyRegistrar;
  private readonly administration: Administration;
  private readonly tableServer: Closable | undefined;

  constructor(
    platform: Platform,
    private readonly directory: Directory,
    screen: NodeScreen,
    private readonly options: ScscfOptions,
  ) {
    super(platform, directory.scscf.port, screen);
    if (options.tablePort) this.tableServer = serveJson(platform, options.tablePort, () => screen.table.write());
    this.hss = connectToHss(platform, directory, "scscf");
    const locations = (this.locations = new Locations(platform));
    const authenticator = (this.authenticator = new Authenticator(platform, directory, this.hss, options.nonceSeconds));
    const assignments = new Assignments(this.hss, directory, options.reportsFlows);
    const gruus = new Gruus(platform, directory.domain);
    this.registrar = new Registrar(platform, {
      directory,
      limits: options,
      authenticator,
      assignments,
      locations,
      gruus,
    });
    this.notifier = new RegNotifier(this.layer, directory);
    this.dialogs = new DialogEvent(this.layer, directory, options.dialogEvent);
    this.delivery = new Delivery(platform, locations, gruus);
    this.administration = new Administration(platform, directory.domain, locations, authenticator);
    this.thirdParty = new ThirdPartyRegistrar(this.layer, directory, screen);
    locations.watchers.push(assignments, this.thirdParty, this.notifier, this.dialogs);
    this.hss.onReopened = () => assignments.restore(locations.all);
    this.hss.onRequest = (command, request) =>
      command === "Registration-Termination" ? this.administration.terminate(request) : undefined;
  }

  override census(): Record<string, number> {
    return { ...super.census(), challenges: this.authenticator.size, dialogs: this.dialogs.size };
  }

  override close(): void {
    for (const part of [
      this.administration,
      this.notifier,
      this.dialogs,
      this.thirdParty,
      this.authenticator,
      this.locations,
    ])
      part.close();
    this.tableServer?.close();
    this.hss.close();
    super.close();
  }

  protected route(request: ProxiedRequest): void {
    const { message, draft, ownRoute } = request;
    if (!isCoreAddress(this.directory, request.source.address))
      return request.refuse(403, "phones must go through the P-CSCF");
    if (message.method === "REGISTER") return this.registrar.register(request);
    if (request.isInDialog && isRegEvent(message)) return this.notifier.refresh(request);
    if (request.isInDialog) {
      if (this.dialogs.takes(request)) return;
      const hop = nextHopOf(draft);
      return isCoreNode(this.directory, hop)
        ? request.forward([{ draft, hop }], this.dialogs.followChange(request))
        : request.refuse(403, "the next hop is outside this network");
    }
    // A request that comes back from an application server says in its Route how far it had come.
    const sessionCase = ownRoute?.user === "orig" ? "orig" : "term";
    const passed = Number(uriParameter(ownRoute, "passed") ?? 0);
    const named = passed > 0 ? uriOf(message.header("P-Served-User")) : undefined;
    const identity = named ?? (sessionCase === "orig" ? uriOf(message.list("P-Asserted-Identity")[0]) : message.uri);
    const served = this.locations.find(identity);
    if (!served)
      return sessionCase === "orig"
        ? request.refuse(403, "the caller is not registered")
        : request.refuse(480, "the subscriber is not registered");
    if (sessionCase === "term" && isBarred(served, identity)) return request.refuse(404, "that identity is barred");
    // The P-CSCF does not hear of a binding that has been replaced or removed here.
    const origin = uriParameter(ownRoute, BINDING_PARAMETER);
    const binding = served.bindings.find(({ id }) => String(id) === origin);
    const isCheck = sessionCase === "orig" && message.method === "OPTIONS" && parseSipUri(message.uri)?.user === "";
    // Two devices that each registered again at once would push each other out for ever.
    if (isCheck && served.replaced?.includes(Number(origin)))
      return request.refuse(410, "another registration has replaced it");
    if (origin !== undefined && !binding) return request.refuse(403, "this flow is no longer registered");
    if (isCheck) return request.incoming?.reply(200);
    if (sessionCase === "orig" && isRegEvent(message)) return this.watchRegistration(request, served, binding?.id);
    if (isDialogEvent(message)) {
      const isOwn = sessionCase === "orig" && this.locations.find(message.uri) === served;
      if ((isOwn || sessionCase === "term") && this.dialogs.subscribe(request, served, isOwn)) return;
    }

    draft.set("Route").set("P-Served-User").prepend("Record-Route", routeTo(this.directory.scscf));
    if (draft.get("P-Preferred-Service") === MMTEL_SERVICE)
      draft.set("P-Preferred-Service").set("P-Asserted-Service", MMTEL_SERVICE);
    const { identities } = served.profile;
    const criteria = this.options.anchorsCalls ? served.profile.criteria : [];
    const next = criteria.findIndex((criterion, at) => at >= passed && criterion.matches(message.method, sessionCase));
    if (next >= 0) {
      draft.add(
        "Route",
        `<${criteria[next]?.server ?? ""};lr>, ${routeTo(this.directory.scscf, sessionCase, `;passed=${next + 1}`)}`,
      );
      // Private. An MSC knows a subscriber by number and IMSI, and not by a further identity.
      const imsi = numberOf(identities[0]) ? undefined : imsiOf(served.subscriber);
      draft.add(
        "P-Served-User",
        `<${identities[0] ?? ""}>;sescase=${sessionCase};regstate=reg${imsi ? `;baton-imsi=${imsi}` : ""}`,
      );
    } else if (sessionCase === "orig") {
      draft.add("Route", routeTo(this.directory.icscf));
    } else {
      return this.delivery.deliver(request, served, this.dialogs.follow(request, served, false));
    }
    const isFromDevice = sessionCase === "orig" && passed === 0;
    request.forward([{ draft }], isFromDevice ? this.dialogs.follow(request, served, true) : undefined);
  }

  private watchRegistration(request: ProxiedRequest, sender: Served, bindingId: number | undefined): void {
    if (this.locations.find(request.message.uri) === sender) this.notifier.subscribe(request, sender, bindingId);
    else request.refuse(403, "a subscriber may watch only the identities that it has registered");
  }
}

// The P-CSCF's part in emergency calls: it knows one from anyone, registered or not, and serves it or turns it away.
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import { concat } from "../../../firmware/bytes/bytes.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { serviceOfUri, type EmergencyNumbers } from "../../../firmware/sip/emergency/services.js";
import type { Draft } from "../../../firmware/sip/message/draft.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import type { Transport } from "../../../firmware/sip/transport/transport.js";
import { sentByOf, type Hop } from "../../../firmware/sip/transport/hop.js";
import { CORE_HEADERS, routeTo, sipUriOf, type Directory } from "../directory.js";
import { recordRoute } from "./phone-route.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import type { NodeScreen } from "../versions/node-screen.js";

/** Shorter than a phone waits, so that it hears why. */
const SILENT_ECSCF_MS = 4000;
/** The transport, address, source port and listening port of the caller, then a seal. */
const TOKEN = /^sos_(UDP|TCP|TLS)_([\da-f.-]+)_(\d+)_(\d+)_[0-9a-f]+$/;

/** `circuit`: answer 380. `register`: serve only after an emergency registration. `redirect`: 380, naming the other network. */
export type EmergencyPolicy = "serve" | "circuit" | "register" | "redirect";

export interface GateOptions {
  readonly policy: EmergencyPolicy;
  readonly numbers: EmergencyNumbers;
  /** With the policy `circuit`: the digits to dial there, if not empty. */
  readonly circuitNumber: string;
  /** Told to the PSAP. */
  readonly network: string;
}

/** What the P-CSCF knows of a registered caller. */
export interface Caller {
  readonly identity: string | undefined;
  readonly source: Hop;
  readonly hasEmergencyRegistration: boolean;
}

const REASONS = {
  circuit: "this network carries no emergency calls over IMS",
  register: "this network needs an emergency registration first",
  redirect: "another network carries the emergency calls here",
};

export class EmergencyGate {
  constructor(
    private readonly transport: Transport,
    private readonly directory: Directory,
    private readonly screen: NodeScreen,
    private readonly options: GateOptions,
    private readonly secret: Uint8Array,
  ) {}

  private get platform(): Platform {
    return this.transport.platform;
  }

  /** Returns false for a request that has nothing to do with an emergency call. */
  route(request: ProxiedRequest, caller: () => Caller | undefined): boolean {
    const { message, isInDialog, ownRoute } = request;
    if (isInDialog) return this.routeInDialog(request, ownRoute?.user ?? "");
    const service = message.method === "INVITE" ? serviceOfUri(message.uri, this.options.numbers) : undefined;
    if (service) this.admit(request, service, caller());
    return service !== undefined;
  }

  private admit(request: ProxiedRequest, service: string, caller: Caller | undefined): void {
    const { directory, screen, platform } = this;
    const { policy, network, circuitNumber } = this.options;
    const { draft, message, incoming, source } = request;
    if (!incoming) return;
    if (message.uri.toLowerCase() !== service) platform.log("decision", `the number is an emergency one: ${service}`);
    if (policy !== "serve" && !(policy === "register" && caller?.hasEmergencyRegistration)) {
      const action = policy === "register" ? "emergency-registration" : undefined;
      const response = screen.offer(incoming.draft(380), incoming, { reason: REASONS[policy], action, service });
      if (policy === "circuit" && circuitNumber)
        response.add("Contact", `<tel:${circuitNumber};phone-context=${(directory.visited ?? directory).domain}>`);
      return void incoming.send(response.add("Contact", policy === "redirect" ? routeTo(directory.pcscf2) : undefined));
    }
    platform.log("decision", `serving the emergency call${caller ? "" : " of a caller who is not registered"}`);
    incoming.amender = { amend: (response) => screen.amend(response, incoming, service) };
    for (const name of [...CORE_HEADERS, "P-Preferred-Identity", "P-Access-Network-Info"]) draft.set(name);
    // The phone may say where it is, but not in the network's name.
    const access = message
      .list("P-Access-Network-Info")
      .filter((entry) => parameter(entry, "network-provided") === undefined);
    draft.addEach("P-Access-Network-Info", access);
    draft.uri = service;
    draft.set("Route", routeTo(directory.ecscf)).set("Priority", "emergency").add("P-Visited-Network-ID", network);
    draft.add("P-Asserted-Identity", caller?.identity && `<${caller.identity}>`);
    const { transport, address, port } = caller?.source ?? source;
    const token = this.seal(
      `sos_${transport}_${address.replaceAll(":", "-")}_${port}_${sentByOf(message, source).port}`,
    );
    recordRoute(draft, directory.pcscf, token, { transport, address, port }, "from");
    // The URN tells a phone that has missed the number what kind of call it has.
    request.forward([{ draft }], (response: Draft) => {
      response.set("P-Asserted-Identity", `<${response.status < 300 ? service : sipUriOf(directory.pcscf)}>`);
    });
    request.giveUpAfter(SILENT_ECSCF_MS, () => request.refuse(504, "the E-CSCF does not answer"));
  }

  /** The route holds the caller's place, so the dialog needs no registration and outlives one. */
  private routeInDialog(request: ProxiedRequest, token: string): boolean {
    const [, transport, written = "", port, listening] = TOKEN.exec(token) ?? [];
    // A colon would end the user part of the route's URI.
    const address = written.replaceAll("-", ":");
    if (!transport) return false;
    if (token !== this.seal(token.slice(0, token.lastIndexOf("_")))) {
      request.refuse(481, "this P-CSCF has no such emergency call");
      return true;
    }
    const { draft, message, source } = request;
    const { ecscf } = this.directory;
    const sender: Endpoint = source.transport === "TCP" ? sentByOf(message, source) : source;
    if (sameEndpoint(sender, ecscf)) {
      const hop = { transport: transport as Hop["transport"], address, port: Number(port) };
      const isGone = hop.transport === "TCP" && !this.transport.hasConnection(hop);
      request.forward([{ draft, hop: isGone ? { ...hop, port: Number(listening) } : hop }]);
    } else if (source.address === address) {
      for (const name of CORE_HEADERS) draft.set(name);
      request.forward([{ draft: draft.set("Route"), hop: { ...ecscf, transport: "UDP" } }]);
    } else {
      request.refuse(403, "this emergency call is another caller's");
    }
    return true;
  }

  private seal(text: string): string {
    return `${text}_${toHex(this.platform.hash("SHA-256", concat(this.secret, encodeText(text))).subarray(0, 6))}`;
  }
}

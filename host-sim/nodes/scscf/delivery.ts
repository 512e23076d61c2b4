// The last step to a subscriber: each device gets the request once, over its best flow that works (RFC 5626 7).
import type { Platform } from "../../../firmware/platform.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { leadingToken, parameter, splitOutside } from "../../../firmware/sip/message/syntax.js";
import { parseSipUri, unescapeUri, uriParameter } from "../../../firmware/sip/message/uri.js";
import { isCellularContact, isEmergencyContact } from "../identity.js";
import type { Branch, ProxiedRequest } from "../sip/proxied-request.js";
import type { ResponseEditor } from "../sip/response-editor.js";
import type { Binding, Served } from "./binding.js";
import type { Gruus } from "./gruu.js";
import type { Locations } from "./locations.js";

/** The part of RFC 3841 that picks a domain or a device: contacts that must have some feature tags, or must not. */
function suits({ value, uri }: Pick<Binding, "value" | "uri">, request: SipMessage): boolean {
  // An emergency registration takes only the PSAP's call back (RFC 7090).
  if (isEmergencyContact(uri) && leadingToken(request.header("Priority")) !== "psap-callback") return false;
  const hasAll = (preference: string) =>
    splitOutside(preference, ";", 64)
      .map((piece) => piece.split("=")[0]?.trim().toLowerCase() ?? "")
      .every(
        (name) =>
          (!name.startsWith("+") && name !== "description") || parameter(value, name) === parameter(preference, name),
      );
  const demands = request
    .list("Accept-Contact")
    .filter((each) => ["require", "explicit"].every((name) => parameter(each, name) === ""));
  return demands.every(hasAll) && !request.list("Reject-Contact").some((each) => each.includes("+") && hasAll(each));
}

/** Without an instance id, a card and the identities derived from one base are taken for one device. */
const deviceOf = ({ instance, isDerived, proof, id }: Binding) => instance ?? (isDerived || proof === "aka" ? 0 : id);

function preference({ value }: Binding): number {
  const q = Number(parameter(value, "q") ?? 1);
  return Number.isNaN(q) ? 1 : q;
}

/** An emergency contact last; else the highest q, then the lowest reg-id or derived identity, then the newest. */
const bestFirst = (a: Binding, b: Binding) =>
  Number(isEmergencyContact(a.uri)) - Number(isEmergencyContact(b.uri)) ||
  preference(b) - preference(a) ||
  (a.regId ?? 0) - (b.regId ?? 0) ||
  Number(a.privateIdentity > b.privateIdentity) - Number(a.privateIdentity < b.privateIdentity) ||
  b.id - a.id;

const isCircuit = ({ proof }: Binding) => proof === "circuit";

export class Delivery {
  /** The LTE flow of each user's phone. It may be dropped while the phone is on the circuit. */
  private readonly phones = new WeakMap<Served, Binding>();

  constructor(
    private readonly platform: Platform,
    private readonly locations: Locations,
    private readonly gruus: Gruus,
  ) {}

  deliver(request: ProxiedRequest, served: Served, editor?: ResponseEditor): void {
    const { message, draft } = request;
    const phone = served.bindings.find(({ value }) => isCellularContact(value)) ?? this.phones.get(served);
    if (phone) this.phones.set(served, phone);
    const targets = this.reachable(served, message, phone).filter((binding) =>
      this.isMeant(phone && isCircuit(binding) ? phone : binding, message.uri),
    );
    if (targets.length === 0) return request.refuse(480, "no registered contact suits the request");
    draft.set("P-Called-Party-ID", `<${message.uri}>`);
    // An emergency contact is one more flow of the device that has the same address.
    const hostOf = ({ uri }: Binding) => parseSipUri(uri)?.host;
    const ordinary = targets.filter(({ uri }) => !isEmergencyContact(uri));
    // So is the circuit, of the phone.
    const ownerOf = (flow: Binding) =>
      isCircuit(flow)
        ? deviceOf(phone ?? flow)
        : deviceOf(ordinary.includes(flow) ? flow : (ordinary.find((each) => hostOf(each) === hostOf(flow)) ?? flow));
    const isOnCircuit = served.bindings.some(isCircuit);
    const rank = (flow: Binding) => (isCircuit(flow) ? -1 : Number(isOnCircuit && isCellularContact(flow.value)));
    const flowsOf = (device: string | number) =>
      targets.filter((each) => ownerOf(each) === device).sort((a, b) => rank(a) - rank(b) || bestFirst(a, b));
    request.forward(
      [...new Set(targets.map(ownerOf))].flatMap((device) => this.branch(draft, flowsOf(device)) ?? []),
      editor,
    );
  }

  /**
   * An MSC takes calls and referrals under the phone's name. A phone on the circuit cannot deregister its LTE flow, so
   * that is tried only for a call, whose anchor may know of a return that the MSC has yet to tell of.
   */
  private reachable({ bindings }: Served, request: SipMessage, phone: Binding | undefined): Binding[] {
    const circuit = bindings.find(isCircuit);
    const isCall = request.method === "INVITE";
    const name = /;description=("[^"]*"|[^;]*)/.exec(phone?.value ?? "")?.[0] ?? "";
    const hasLeft = circuit !== undefined && phone !== undefined && phone.boundAt <= circuit.boundAt;
    return bindings.filter((binding) =>
      binding === circuit
        ? (isCall || (request.method === "REFER" && hasLeft)) &&
          suits({ ...binding, value: binding.value + name }, request)
        : (isCall || !hasLeft || binding !== phone) && suits(binding, request),
    );
  }

  /** A GRUU means one device. */
  private isMeant(binding: Binding, uri: string): boolean {
    const device = uriParameter(parseSipUri(uri), "gr");
    if (device === undefined) return true;
    if (binding.instance === undefined) return false;
    if (device === "") return this.locations.findTemporary(uri)?.instance === binding.instance;
    return unescapeUri(device).toLowerCase() === this.gruus.deviceOf(binding);
  }

  private branch(original: Draft, [flow, ...rest]: readonly Binding[]): Branch | undefined {
    if (!flow) return undefined;
    const draft = Draft.copyOf(original).addEach("Route", flow.path);
    draft.uri = flow.uri.split("?", 1)[0] ?? flow.uri;
    const onUnreachable = (status: number) => {
      const name = flow.regId === undefined ? flow.uri : `flow ${flow.regId}`;
      if (rest.length > 0) this.platform.log("decision", `${name} is dead (${status}): trying the device's next flow`);
      // A binding that has been refreshed since is another object, and stays.
      if (status === 430 && flow.regId !== undefined && flow.served.bindings.includes(flow))
        this.locations.change([{ binding: flow, event: "deactivated", isFlowGone: true }]);
      return this.branch(original, rest);
    };
    return { draft, onUnreachable };
  }
}

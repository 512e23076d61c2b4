// The S-CSCF's registrar (RFC 3261 10.3): takes a REGISTER from its credentials to its 200.
import type { Platform } from "../../../firmware/platform.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import { isSuccess } from "../../diameter/client.js";
import type { Avps } from "../../diameter/message.js";
import { routeTo, type Directory } from "../directory.js";
import { derivedFrom, isCellularContact, isEmergencyContact } from "../identity.js";
import { refuseRegistration, registrantOf } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import type { Assignments } from "./assignments.js";
import type { Authenticator } from "./authenticator.js";
import { secondsLeft, type Binding, type BindingChange, type Contact, type Sender, type Served } from "./binding.js";
import { readContacts, type ExpiryLimits } from "./contacts.js";
import type { Gruus } from "./gruu.js";
import type { Locations } from "./locations.js";
import { parseServiceProfile } from "./service-profile.js";
import { judge, names, type Verdict } from "./verdict.js";
import { readUint } from "../../../firmware/bytes/bytes.js";

/** Under all of a subscriber's identities. An MSC's and an emergency one come on top, so that they always find room. */
const MAX_BINDINGS = 8;
/** Private. Names, in the Service-Route, the binding that a request comes from. */
export const BINDING_PARAMETER = "binding";

export interface RegistrarParts {
  readonly directory: Directory;
  readonly limits: ExpiryLimits;
  readonly authenticator: Authenticator;
  readonly assignments: Assignments;
  readonly locations: Locations;
  readonly gruus: Gruus;
}

/** A REGISTER whose sender is proved, and which the HSS has agreed to. */
interface Admitted {
  readonly request: ProxiedRequest;
  readonly contacts: readonly Contact[];
  readonly sender: Sender;
  readonly served: Served;
  readonly answer: Avps;
}

export class Registrar {
  /** It starts at random, or a phone's id from before a restart would be taken for another's. */
  private lastId: number | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly parts: RegistrarParts,
  ) {}

  register(request: ProxiedRequest): void {
    const { authenticator, assignments, locations, limits } = this.parts;
    const { message } = request;
    const registrant = registrantOf(request);
    const wanted = registrant && readContacts(request, limits);
    const proof = wanted && authenticator.check(request, registrant);
    if (!proof) return;
    const { publicIdentity } = registrant;
    const path = message.list("Path");
    const named = wanted === "all" ? [] : wanted.map((contact) => ({ ...contact, path }));
    assignments.assign(registrant, locations.find(publicIdentity) !== undefined, named, (answer) => {
      const profile = isSuccess(answer) ? parseServiceProfile(answer.text("User-Data") ?? "") : undefined;
      if (!answer || !profile) return refuseRegistration(request, answer);
      const subscriber = answer.text("User-Name") ?? registrant.privateIdentity;
      const served = locations.find(publicIdentity) ?? { subscriber, publicIdentity, profile, bindings: [] };
      // The identities stay as they are for as long as any is bound, since they are how the bindings are found.
      served.profile = { ...served.profile, criteria: profile.criteria };
      const derived = derivedFrom(subscriber, registrant.privateIdentity);
      const sender = {
        proof,
        privateIdentity: derived ?? subscriber,
        isDerived: derived !== undefined,
        path,
        callId: message.callId,
        cseq: message.cseq,
        // It is kept for long, so it gets a buffer of its own.
        register: Draft.from(message).set("Authorization").toBytes().slice(),
      };
      const contacts = wanted === "all" ? served.bindings.map((binding) => ({ ...binding, seconds: 0 })) : wanted;
      const wasBound = served.bindings.some(({ privateIdentity }) => privateIdentity === sender.privateIdentity);
      this.apply({ request, contacts, sender, served, answer });
      if (!wasBound) assignments.release(served, sender.privateIdentity);
      const refused = named.filter(
        (contact) => contact.seconds > 0 && !served.bindings.some((each) => names(contact, each)),
      );
      assignments.withdrawFlows(served, sender.privateIdentity, refused);
    });
  }

  private apply(admitted: Admitted): void {
    const { request, contacts, sender, served, answer } = admitted;
    const bindings = this.parts.locations.bindingsOf(served.subscriber);
    const named = served.bindings.filter((binding) => contacts.some((contact) => names(contact, binding)));
    if (named.some(({ callId, cseq }) => callId === sender.callId && cseq >= sender.cseq))
      return request.refuse(500, "a later REGISTER has changed that contact already");

    const isHssToldOfFlows = this.parts.assignments.reportsFlows;
    const added = contacts
      .filter((contact, at) => contact.seconds > 0 && !contacts.slice(at + 1).some((later) => names(later, contact)))
      .map((contact) => ({ contact, verdict: judge({ contact, sender, served, bindings, answer, isHssToldOfFlows }) }));
    const gone = new Set([
      ...named,
      ...this.leftOnCircuit(admitted),
      ...added.flatMap(({ verdict }) => verdict.displaced),
    ]);
    const kept = bindings.filter(
      (binding) => !gone.has(binding) && binding.proof !== "circuit" && !isEmergencyContact(binding.uri),
    );
    const isOnTop = sender.proof === "circuit" || (added.length === 1 && isEmergencyContact(added[0]?.contact.uri));
    if (added.length + (isOnTop ? 0 : kept.length) > MAX_BINDINGS)
      return request.refuse(403, `a subscriber may have ${MAX_BINDINGS} contacts`);

    const fresh = added.map(({ contact, verdict }) => this.bind(admitted, contact, verdict));
    const removals = [...gone]
      .filter((binding) => !fresh.some(({ id }) => id === binding.id))
      .map((binding): BindingChange => {
        const isFlowGone = fresh.length === 0 && binding.path.join() === sender.path.join();
        // Application servers are shown the REGISTER that ends a binding, unless that would hide that it was an MSC's.
        const { register } = binding.proof === "circuit" && sender.proof !== "circuit" ? binding : sender;
        return { binding: { ...binding, register }, event: "unregistered", isFlowGone };
      });
    for (const { binding } of fresh.length > 0 ? removals : [])
      binding.served.replaced = [...(binding.served.replaced ?? []), binding.id].slice(-MAX_BINDINGS);
    // The 200 leaves before the word to subscribers and servers.
    this.accept(admitted, [...served.bindings.filter((binding) => !gone.has(binding)), ...fresh], fresh);
    this.parts.locations.change([
      ...removals,
      ...fresh.map(
        (binding) => ({ binding, event: binding.outcome === "refresh" ? "refreshed" : "registered" }) as const,
      ),
    ]);
  }

  /** A phone has one radio. If it has since answered a challenge on LTE, its MSC's binding has outlived a fault. */
  private leftOnCircuit({ request, contacts, sender, served }: Admitted): Binding[] {
    const circuit = sender.proof === "aka" ? served.bindings.filter(({ proof }) => proof === "circuit") : [];
    const hasRadio = ({ value, seconds }: Contact) => seconds > 0 && isCellularContact(value);
    if (circuit.length === 0 || !contacts.some(hasRadio)) return [];
    const challengedAt = this.parts.authenticator.challengedAt(request.message) ?? -Infinity;
    return circuit.filter(({ expiresAt, seconds }) => expiresAt - 1000 * seconds < challengedAt);
  }

  private bind({ sender, served }: Admitted, contact: Contact, { outcome, why, displaced }: Verdict): Binding {
    const old = outcome === "refresh" ? displaced[0] : undefined;
    // For a phone with no more than an address there is nothing to tell apart.
    if (contact.instance !== undefined || sender.isDerived || (outcome !== "new" && outcome !== "refresh"))
      this.platform.log("decision", `${outcome === "refresh" ? outcome : `${outcome} registration`}: ${why}`);
    return {
      id: old?.id ?? (this.lastId = (this.lastId ?? readUint(this.platform.random(2))) + 1),
      served,
      outcome,
      timer: undefined,
      temporaryGruu: old?.temporaryGruu ?? (contact.instance && this.parts.gruus.newTemporary()),
      boundAt: this.platform.now(),
      expiresAt: this.platform.now() + 1000 * contact.seconds,
      ...contact,
      ...sender,
    };
  }

  private accept({ request, contacts, served }: Admitted, bindings: Binding[], fresh: Binding[]): void {
    const { directory, gruus, authenticator } = this.parts;
    const { incoming, message } = request;
    if (!incoming) return;
    const response = incoming.draft(200).copy(message, "Path");
    for (const binding of bindings) {
      const isOwn = contacts.some(({ instance }) => instance === binding.instance);
      const more = isOwn && message.lists("Supported", "gruu") ? gruus.parametersOf(binding) : "";
      response.add("Contact", `${binding.value}${more};expires=${secondsLeft(binding, this.platform.now())}`);
    }
    if (contacts.some(({ regId }) => regId !== undefined) && message.lists("Supported", "outbound"))
      response.add("Require", "outbound");
    const [only] = fresh.length === 1 ? fresh : [];
    const origin = only?.path.length ? `;${BINDING_PARAMETER}=${only.id}` : "";
    response.add("Service-Route", routeTo(directory.scscf, "orig", origin));
    response.add("Authentication-Info", authenticator.nextNonceFor(message));
    incoming.send(response.add("P-Associated-URI", served.profile.identities.map((each) => `<${each}>`).join(", ")));
  }
}

// Keeps the HSS told which private identities are registered here, with Server-Assignment requests.
import { withParameter } from "../../../firmware/sip/message/syntax.js";
import type { DiameterClient } from "../../diameter/client.js";
import type { AnswerCallback } from "../../diameter/connection.js";
import { Assignment } from "../../diameter/dictionary.js";
import { avp, type Avp } from "../../diameter/message.js";
import { sipUriOf, type Directory } from "../directory.js";
import { canonicalIdentity, derivedFrom, isEmergencyContact } from "../identity.js";
import type { Registrant } from "../sip/cx.js";
import { isRemoval, type BindingChange, type Contact, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";

/** A contact, and the proxies through which it is reached. */
export interface RoutedContact extends Contact {
  readonly path: readonly string[];
}

const isFlow = ({ regId, uri }: Contact) => regId !== undefined && !isEmergencyContact(uri);

function restorationInfo(privateIdentity: string, contacts: readonly RoutedContact[]): Avp {
  const entries = contacts.map((contact) => {
    const { path, value } = contact;
    return avp("Restoration-Info", [
      ...(path.length > 0 ? [avp("Path", path.join(", "))] : []),
      // A reg-id that the registrar ignores must not count at the HSS either.
      avp("Contact", isFlow(contact) ? value : withParameter(value, "reg-id", undefined)),
    ]);
  });
  return avp("SCSCF-Restoration-Info", [avp("User-Name", privateIdentity), ...entries]);
}

export class Assignments implements LocationWatcher {
  /** Those whose answer is awaited, each with the contacts that it wants to bind. */
  private readonly pending = new Map<Registrant, readonly RoutedContact[]>();

  constructor(
    private readonly hss: DiameterClient,
    private readonly directory: Directory,
    /** The HSS is told of each flow, so that it can judge by instance and reg-id. */
    readonly reportsFlows: boolean,
  ) {}

  /** Whoever gets a good answer must then bind the identity, or release it. */
  assign(registrant: Registrant, isKnown: boolean, contacts: readonly RoutedContact[], done: AnswerCallback): void {
    const type = isKnown ? Assignment.reRegistration : Assignment.registration;
    const live = contacts.filter(({ seconds }) => seconds > 0);
    const more = contacts.some(({ regId }) => regId !== undefined) ? [avp("Multiple-Registration-Indication", 1)] : [];
    if (this.reportsFlows && live.some(isFlow)) more.push(restorationInfo(registrant.privateIdentity, live));
    this.pending.set(registrant, live);
    this.request(registrant, type, more, (answer) => {
      this.pending.delete(registrant);
      done(answer);
    });
  }

  /** Tells an HSS that may have restarted who is registered. */
  restore(all: readonly Served[]): void {
    for (const served of all)
      for (const name of new Set(served.bindings.map((binding) => binding.privateIdentity))) this.restate(served, name);
  }

  /** Corrects the HSS's list of the identity's flows, if one of these contacts was on it: they have gone, or were refused. */
  withdrawFlows(served: Served, privateIdentity: string, contacts: readonly Contact[]): void {
    if (this.reportsFlows && contacts.some(isFlow)) this.restate(served, privateIdentity);
  }

  /** Does nothing while the identity has a binding, or may be about to get one. */
  release(served: Served, privateIdentity: string, type: number = Assignment.deregistration): void {
    const { publicIdentity, bindings } = served;
    if (bindings.some((binding) => binding.privateIdentity === privateIdentity)) return;
    if (this.pendingFor(served, privateIdentity).length > 0) return;
    this.request({ privateIdentity, publicIdentity }, type, [], () => undefined);
  }

  onBindingsChanged(served: Served, changes: readonly BindingChange[]): void {
    const removals = changes.filter(isRemoval);
    const events = new Map(removals.map(({ binding, event }) => [binding.privateIdentity, event]));
    for (const [name, event] of events) {
      if (event === "unregistered") this.release(served, name);
      else this.release(served, name, event === "expired" ? Assignment.timeout : Assignment.administrative);
      const gone = removals.flatMap(({ binding }) => (binding.privateIdentity === name ? binding : []));
      this.withdrawFlows(served, name, gone);
    }
  }

  /** The contacts of each REGISTER for that identity and implicit set that awaits the HSS's answer. */
  private pendingFor({ subscriber, profile }: Served, privateIdentity: string): (readonly RoutedContact[])[] {
    const identities = [...profile.identities, ...profile.barred].map(canonicalIdentity);
    return [...this.pending].flatMap(([other, contacts]) => {
      const name = derivedFrom(subscriber, other.privateIdentity) ?? subscriber;
      return name === privateIdentity && identities.includes(canonicalIdentity(other.publicIdentity)) ? [contacts] : [];
    });
  }

  /** Says again that the identity is registered, if it is. Its contacts include those that it is about to get. */
  private restate(served: Served, privateIdentity: string): void {
    const { publicIdentity, bindings } = served;
    const bound = bindings.filter((binding) => binding.privateIdentity === privateIdentity);
    const contacts = [...bound, ...this.pendingFor(served, privateIdentity).flat()];
    if (contacts.length === 0) return;
    const more = this.reportsFlows ? [restorationInfo(privateIdentity, contacts)] : [];
    this.request({ privateIdentity, publicIdentity }, Assignment.reRegistration, more, () => undefined);
  }

  private request(registrant: Registrant, type: number, more: readonly Avp[], done: AnswerCallback): void {
    const query = [
      avp("User-Name", registrant.privateIdentity),
      avp("Public-Identity", registrant.publicIdentity),
      avp("Server-Name", sipUriOf(this.directory.scscf)),
      avp("Server-Assignment-Type", type),
      avp("User-Data-Already-Available", 0),
    ];
    this.hss.request("Server-Assignment", [...query, ...more], done);
  }
}

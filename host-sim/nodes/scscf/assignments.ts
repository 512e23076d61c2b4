// Keeps the HSS told which private identities are registered here, with Server-Assignment requests.
import type { DiameterClient } from "../../diameter/client.js";
import type { AnswerCallback } from "../../diameter/connection.js";
import { Assignment } from "../../diameter/dictionary.js";
import { avp, type Avp } from "../../diameter/message.js";
import { sipUriOf, type Directory } from "../directory.js";
import { canonicalIdentity, derivedFrom } from "../identity.js";
import type { Registrant } from "../sip/cx.js";
import { isRemoval, type BindingChange, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";

export class Assignments implements LocationWatcher {
  /** Those whose answer is awaited. */
  private readonly pending = new Set<Registrant>();

  constructor(
    private readonly hss: DiameterClient,
    private readonly directory: Directory,
  ) {}

  /** Whoever gets a good answer must then bind the identity, or release it. */
  assign(registrant: Registrant, isKnown: boolean, hasRegId: boolean, done: AnswerCallback): void {
    const type = isKnown ? Assignment.reRegistration : Assignment.registration;
    this.pending.add(registrant);
    this.request(registrant, type, hasRegId ? [avp("Multiple-Registration-Indication", 1)] : [], (answer) => {
      this.pending.delete(registrant);
      done(answer);
    });
  }

  /** Tells an HSS that may have restarted who is registered. */
  restore(all: readonly Served[]): void {
    for (const { publicIdentity, bindings } of all)
      for (const privateIdentity of new Set(bindings.map((binding) => binding.privateIdentity)))
        this.request({ privateIdentity, publicIdentity }, Assignment.reRegistration, [], () => undefined);
  }

  /** Does nothing while the identity has a binding, or may be about to get one. */
  release(served: Served, privateIdentity: string, type: number = Assignment.deregistration): void {
    const { subscriber, publicIdentity, profile, bindings } = served;
    if (bindings.some((binding) => binding.privateIdentity === privateIdentity)) return;
    const identities = [...profile.identities, ...profile.barred].map(canonicalIdentity);
    for (const other of this.pending) {
      const name = derivedFrom(subscriber, other.privateIdentity) ?? subscriber;
      if (name === privateIdentity && identities.includes(canonicalIdentity(other.publicIdentity))) return;
    }
    this.request({ privateIdentity, publicIdentity }, type, [], () => undefined);
  }

  onBindingsChanged(served: Served, changes: readonly BindingChange[]): void {
    const events = new Map(changes.filter(isRemoval).map(({ binding, event }) => [binding.privateIdentity, event]));
    for (const [name, event] of events) {
      if (event === "unregistered") this.release(served, name);
      else this.release(served, name, event === "expired" ? Assignment.timeout : Assignment.administrative);
    }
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

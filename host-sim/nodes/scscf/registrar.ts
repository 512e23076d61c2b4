// The S-CSCF's registrar (RFC 3261 10.3): bindings, Path, Service-Route, and word to the application servers.
import { parseDecimal } from "../../../firmware/bytes/text.js";
import type { Timer } from "../../../firmware/platform.js";
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter, splitOutside, withParameter } from "../../../firmware/sip/message/syntax.js";
import { sameUri, uriOf } from "../../../firmware/sip/message/uri.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import { isSuccess, type DiameterClient } from "../../diameter/client.js";
import { Assignment } from "../../diameter/dictionary.js";
import { avp } from "../../diameter/message.js";
import { routeTo, sipUriOf, type Directory } from "../directory.js";
import { canonicalIdentity, findByIdentity } from "../identity.js";
import { refuseRegistration, registrantOf, type Registrant } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Authenticator, type Proof } from "./authenticator.js";
import { parseServiceProfile, type ServiceProfile } from "./service-profile.js";

const MAX_BINDINGS = 8;
const DEFAULT_EXPIRES = 3600;

export interface ExpiryLimits {
  readonly minExpires: number;
  readonly maxExpires: number;
}

export interface Binding {
  readonly uri: string;
  /** The Contact value, without its expiry. */
  readonly contact: string;
  readonly path: readonly string[];
  readonly proof: Proof;
  readonly callId: string;
  readonly cseq: number;
  readonly expiresAt: number;
  readonly timer: Timer;
}

export interface Served {
  readonly registrant: Registrant;
  readonly profile: ServiceProfile;
  bindings: Binding[];
}

interface Change {
  readonly uri: string;
  readonly contact: string;
  readonly seconds: number;
}

export class Registrar {
  readonly authenticator: Authenticator;
  /** By each of a subscriber's public identities. */
  private readonly served = new Map<string, Served>();

  constructor(
    private readonly layer: TransactionLayer,
    private readonly directory: Directory,
    private readonly hss: DiameterClient,
    private readonly limits: ExpiryLimits,
  ) {
    this.authenticator = new Authenticator(layer.platform, directory, hss);
  }

  find(identity: string | undefined): Served | undefined {
    return findByIdentity(this.served, identity);
  }

  register(request: ProxiedRequest): void {
    const registrant = registrantOf(request);
    const changes = registrant && this.readChanges(request);
    const proof = changes && this.authenticator.check(request, registrant);
    if (!proof) return;
    const isKnown = this.find(registrant.publicIdentity) !== undefined;
    this.assign(registrant, isKnown ? Assignment.reRegistration : Assignment.registration, (answer) => {
      const profile = isSuccess(answer) ? parseServiceProfile(answer.text("User-Data") ?? "") : undefined;
      if (!profile) return refuseRegistration(request, answer);
      this.apply(
        request,
        this.find(registrant.publicIdentity) ?? { registrant, profile, bindings: [] },
        changes,
        proof,
      );
    });
  }

  close(): void {
    this.authenticator.close();
    for (const { bindings } of this.served.values()) for (const { timer } of bindings) timer.cancel();
  }

  /** Refuses the request, and returns nothing, if its contacts cannot be taken. */
  private readChanges(request: ProxiedRequest): Change[] | "all" | undefined {
    const { message, incoming } = request;
    const { minExpires, maxExpires } = this.limits;
    const contacts = message.list("Contact");
    const general = parseDecimal(message.header("Expires"), Infinity);
    if (contacts.length === 1 && contacts[0] === "*" && general === 0) return "all";
    const changes = contacts.map((value) => {
      const uri = uriOf(value) ?? "";
      const parameters = splitOutside(withParameter(value, "expires", undefined), ";", 64).slice(1);
      const seconds = parseDecimal(parameter(value, "expires"), Infinity) ?? general ?? DEFAULT_EXPIRES;
      return { uri, contact: [`<${uri}>`, ...parameters].join(";"), seconds: Math.min(seconds, maxExpires) };
    });
    if (changes.some(({ uri }) => uri === "")) request.refuse(400, "a Contact holds no address");
    else if (changes.every(({ seconds }) => seconds === 0 || seconds >= minExpires)) return changes;
    else incoming?.send(incoming.draft(423).add("Min-Expires", minExpires));
    return undefined;
  }

  private apply(request: ProxiedRequest, served: Served, wanted: Change[] | "all", proof: Proof): void {
    const { message } = request;
    const { platform } = this.layer;
    const changes = wanted === "all" ? served.bindings.map((binding) => ({ ...binding, seconds: 0 })) : wanted;
    const isChanged = (binding: Binding) => changes.some(({ uri }) => sameUri(uri, binding.uri));
    if (
      served.bindings.some((each) => isChanged(each) && each.callId === message.callId && each.cseq >= message.cseq)
    ) {
      return request.refuse(500, "a later REGISTER has changed that contact already");
    }
    const added = changes.filter(({ seconds }) => seconds > 0);
    // A card is in one phone at a time, so its new contact replaces its old one (TS 24.229 5.4.1.2.2).
    const isReplaced = (binding: Binding) => added.length > 0 && proof !== "digest" && binding.proof === proof;
    const kept = served.bindings.filter((binding) => !isChanged(binding) && !isReplaced(binding));
    if (kept.length + added.length > MAX_BINDINGS)
      return request.refuse(403, `a subscriber may have ${MAX_BINDINGS} contacts`);

    const fresh = added.map(({ uri, contact, seconds }) => {
      const binding: Binding = {
        ...{ uri, contact, proof, path: message.list("Path"), callId: message.callId, cseq: message.cseq },
        expiresAt: platform.now() + 1000 * seconds,
        timer: platform.startTimer({ onTimer: () => this.expire(served, binding) }, "expiry", 1000 * seconds),
      };
      return binding;
    });
    this.store(served, [...kept, ...fresh], Assignment.deregistration);
    this.accept(request, served);
    if (changes.length > 0) this.tellServers(served, message, Math.max(0, ...changes.map(({ seconds }) => seconds)));
  }

  private expire(served: Served, binding: Binding): void {
    this.layer.platform.log("decision", `the binding of ${served.profile.identities[0] ?? ""} has expired`);
    const rest = served.bindings.filter((each) => each !== binding);
    this.store(served, rest, Assignment.timeout);
  }

  private store(served: Served, bindings: Binding[], ifNoneIsLeft: number): void {
    for (const binding of served.bindings) if (!bindings.includes(binding)) binding.timer.cancel();
    served.bindings = bindings;
    for (const identity of [...served.profile.identities, ...served.profile.barred]) {
      if (bindings.length > 0) this.served.set(canonicalIdentity(identity) ?? "", served);
      else this.served.delete(canonicalIdentity(identity) ?? "");
    }
    if (bindings.length === 0) this.assign(served.registrant, ifNoneIsLeft, () => undefined);
  }

  private accept({ incoming, message }: ProxiedRequest, { bindings, profile }: Served): void {
    if (!incoming) return;
    const now = this.layer.platform.now();
    const response = incoming.draft(200).copy(message, "Path");
    for (const { contact, expiresAt } of bindings)
      response.add("Contact", `${contact};expires=${Math.ceil((expiresAt - now) / 1000)}`);
    response.add("Service-Route", routeTo(this.directory.scscf, "orig"));
    incoming.send(response.add("P-Associated-URI", profile.identities.map((identity) => `<${identity}>`).join(", ")));
  }

  /** The third-party REGISTER of TS 24.229 5.4.1.7. It carries the phone's own, less its credentials. */
  private tellServers({ profile }: Served, register: SipMessage, seconds: number): void {
    const own = `<${sipUriOf(this.directory.scscf)}>`;
    for (const { server } of profile.criteria.filter((criterion) => criterion.matches("REGISTER", "orig"))) {
      const request = Dialog.start(this.layer.platform, own, `<${profile.identities[0] ?? ""}>`, server, []).request(
        "REGISTER",
      );
      const copy = Draft.from(register).set("Authorization").toBytes();
      this.layer.request(request.add("Contact", own).add("Expires", seconds).setBody("message/sip", copy), undefined);
    }
  }

  private assign(registrant: Registrant, type: number, done: Parameters<DiameterClient["request"]>[2]): void {
    const query = [
      avp("User-Name", registrant.privateIdentity),
      avp("Public-Identity", registrant.publicIdentity),
      avp("Server-Name", sipUriOf(this.directory.scscf)),
      avp("Server-Assignment-Type", type),
      avp("User-Data-Already-Available", 0),
    ];
    this.hss.request("Server-Assignment", query, done);
  }
}

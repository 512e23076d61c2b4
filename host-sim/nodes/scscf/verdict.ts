// Tells a new registration from an additional one, a replacing one and a refresh.
import { sameUri } from "../../../firmware/sip/message/uri.js";
import type { Avps } from "../../diameter/message.js";
import { isEmergencyContact, judgeDerived, type RegistrationKind } from "../identity.js";
import { defaultIdentityOf, type Binding, type Contact, type Outcome, type Sender, type Served } from "./binding.js";

export interface Verdict {
  readonly outcome: Outcome;
  readonly why: string;
  /** The bindings whose place it takes, a refreshed one too. */
  readonly displaced: readonly Binding[];
}

export interface Claim {
  readonly contact: Contact;
  readonly sender: Sender;
  readonly served: Served;
  /** All of the subscriber's, under any identity. */
  readonly bindings: readonly Binding[];
  /** The HSS's Server-Assignment-Answer. */
  readonly answer: Avps;
  /** The request named the instance and reg-id, so a verdict in the answer is about them and not about the identity. */
  readonly isHssToldOfFlows: boolean;
}

const DERIVED_REASONS: Record<RegistrationKind, string> = {
  new: "is the only identity registered",
  additional: "is a further identity",
  replacing: "is registered already",
};

const FLOW_REASONS: Record<RegistrationKind, string> = {
  new: "is the first of its instance",
  additional: "is a further one of a known instance",
  replacing: "of that instance is registered already",
};

const KINDS: readonly RegistrationKind[] = ["new", "additional", "replacing"];
const verdictOfHss = (answer: Avps) => KINDS.find((kind) => kind === answer.text("Reason-Info"));

/** Whether a Contact names that binding: by instance and reg-id if it has them, else by its URI. */
export function names({ uri, instance, regId }: Contact, binding: Contact): boolean {
  if (isEmergencyContact(uri) !== isEmergencyContact(binding.uri)) return false;
  return regId === binding.regId && (regId === undefined ? sameUri(uri, binding.uri) : instance === binding.instance);
}

const isSameFlow = (sender: Sender, binding: Binding) => sender.path.join() === binding.path.join();

/** A device's binding under the same derived identity, from before it took up or gave up reg-ids, as after a 439. */
function earlierFormOf({ contact, sender, served }: Claim): Binding[] {
  if (!sender.isDerived || contact.instance === undefined) return [];
  return served.bindings.filter(
    ({ instance, privateIdentity, regId, uri }) =>
      instance === contact.instance &&
      privateIdentity === sender.privateIdentity &&
      (regId === undefined) !== (contact.regId === undefined) &&
      !isEmergencyContact(uri),
  );
}

/** The HSS cannot tell a refresh from a replacement, nor overrule a binding that we hold, as it might after a restart. */
function judgeFlow(claim: Claim): Verdict {
  const own = judgeByRegId(claim);
  const given = claim.isHssToldOfFlows ? verdictOfHss(claim.answer) : undefined;
  if (!given || own.outcome === "refresh" || (own.outcome === "replacing" && given !== "replacing")) return own;
  return {
    ...own,
    outcome: given,
    why: `the HSS finds that reg-id ${claim.contact.regId ?? 0} ${FLOW_REASONS[given]}`,
  };
}

function judgeByRegId({ contact, sender, served, bindings }: Claim): Verdict {
  const displaced = bindings.filter((binding) => names(contact, binding));
  const [old] = displaced;
  const pair = `instance and reg-id ${contact.regId ?? 0}`;
  const verdict = (outcome: Outcome, why: string) => ({ outcome, why, displaced });
  if (!old) {
    return bindings.some(({ instance }) => instance === contact.instance)
      ? verdict("additional", `known instance, further reg-id ${contact.regId ?? 0}`)
      : verdict("new", "unknown instance");
  }
  if (old.served !== served) return verdict("replacing", `${pair} were bound to ${defaultIdentityOf(old.served)}`);
  if (old.privateIdentity !== sender.privateIdentity) return verdict("replacing", `same ${pair}, new private identity`);
  if (!sameUri(contact.uri, old.uri)) return verdict("replacing", `same ${pair}, new contact`);
  return isSameFlow(sender, old)
    ? verdict("refresh", `same ${pair}, same contact and flow`)
    : verdict("replacing", `same ${pair}, new flow`);
}

/** The HSS either gives its verdict, or leaves it to us with the list of identities that are registered. */
function judgeByIdentity({ sender, served, answer }: Claim, same: Binding[], own: Binding[]): Verdict {
  const name = sender.privateIdentity;
  const isSharedWithFlow = served.bindings.some((each) => each.privateIdentity === name && each.regId !== undefined);
  if (isSharedWithFlow && same.length + own.length === 0)
    return { outcome: "additional", why: `${name} is registered only with a reg-id`, displaced: [] };
  const given = verdictOfHss(answer);
  const registered = answer.group("Associated-Registered-Identities")?.texts("User-Name") ?? [];
  const outcome = given ?? judgeDerived(name, registered);
  const why = `the ${given ? "HSS" : "S-CSCF"} finds that ${name} ${DERIVED_REASONS[outcome]}`;
  const displaced = [...new Set([...same, ...(outcome === "replacing" ? own : [])])];
  return { outcome: same.length > 0 ? "replacing" : outcome, why, displaced };
}

/** It stands beside the ordinary bindings, and a subscriber has one. */
function judgeEmergency({ contact, sender, bindings }: Claim): Verdict {
  const displaced = bindings.filter(({ uri }) => isEmergencyContact(uri));
  if (displaced.some((binding) => names(contact, binding) && isSameFlow(sender, binding)))
    return { outcome: "refresh", why: "same emergency contact and flow", displaced };
  return { outcome: displaced.length > 0 ? "replacing" : "additional", why: "for emergency calls", displaced };
}

function judgeWithoutRegId(claim: Claim): Verdict {
  const { contact, sender, served } = claim;
  const plain = served.bindings.filter(({ regId, uri }) => regId === undefined && !isEmergencyContact(uri));
  const same = plain.filter((binding) => names(contact, binding));
  const own = plain.filter((each) => each.proof === sender.proof && each.privateIdentity === sender.privateIdentity);
  if (same.some((binding) => own.includes(binding) && isSameFlow(sender, binding)))
    return { outcome: "refresh", why: "same contact and flow", displaced: same };
  if (sender.isDerived) return judgeByIdentity(claim, same, own);
  // A card is in one phone at a time, so its new contact replaces its old one (TS 24.229 5.4.1.2.2).
  const displaced = [...new Set([...same, ...(sender.proof === "digest" ? [] : own)])];
  if (displaced.length === 0) return { outcome: "new", why: "unknown contact", displaced };
  return {
    outcome: "replacing",
    why: same.length > 0 ? "same contact, new flow" : "same card, new contact",
    displaced,
  };
}

export function judge(claim: Claim): Verdict {
  const { uri, regId } = claim.contact;
  if (isEmergencyContact(uri)) return judgeEmergency(claim);
  const verdict = regId === undefined ? judgeWithoutRegId(claim) : judgeFlow(claim);
  const earlier = earlierFormOf(claim);
  if (earlier.length === 0) return verdict;
  const why = `same instance and derived identity, now ${regId === undefined ? "without" : "with"} a reg-id`;
  return { outcome: "replacing", why, displaced: [...verdict.displaced, ...earlier] };
}

// The flows that the HSS has been told of, by which it judges a registration that has an instance id and a reg-id.
import { parameter } from "../../../firmware/sip/message/syntax.js";
import type { Avps } from "../../diameter/message.js";
import { instanceOf, type RegistrationKind } from "../identity.js";
import type { Account, Flow } from "./account.js";

/** The contacts with a reg-id in a Server-Assignment-Request. Nothing if the request lists no contacts. */
export function flowsIn(request: Avps): Flow[] | undefined {
  const entries = request.group("SCSCF-Restoration-Info")?.groups("Restoration-Info");
  return entries?.flatMap((entry) => {
    const contact = entry.text("Contact");
    const [instance, regId] = [instanceOf(contact), Number(parameter(contact, "reg-id"))];
    return instance !== undefined && regId > 0 ? { instance, regId } : [];
  });
}

const isSame = (a: Flow, b: Flow) => a.instance === b.instance && a.regId === b.regId;

/** One instance id is one device, under whichever of the subscriber's private and public identities it registers. */
export function judgeFlow({ sets }: Account, flow: Flow): RegistrationKind {
  const known = sets.flatMap(({ registered }) => [...registered.values()].flat());
  if (known.some((each) => isSame(each, flow))) return "replacing";
  return known.some(({ instance }) => instance === flow.instance) ? "additional" : "new";
}

/** Takes the flow from whichever identity has it. */
export function forgetFlow({ sets }: Account, flow: Flow): void {
  const isOther = (each: Flow) => !isSame(each, flow);
  for (const { registered } of sets)
    for (const [name, flows] of registered) registered.set(name, flows.filter(isOther));
}

// Writes application/reginfo+xml (RFC 3680). It leaves out barred identities, emergency contacts and instance ids.
import { REGINFO_NAMESPACE } from "../../../firmware/sip/reginfo.js";
import { element, XML_DECLARATION } from "../../../firmware/xml/writer.js";
import { canonicalIdentity, isEmergencyContact } from "../identity.js";
import { isRemoval, secondsLeft, type Binding, type BindingChange, type Served } from "./binding.js";

const lastEventOf = ({ isShortened, outcome }: Binding) =>
  isShortened ? "shortened" : outcome === "refresh" ? "refreshed" : "registered";

export function writeReginfo(
  served: Served,
  version: number,
  isFull: boolean,
  changes: readonly BindingChange[],
  now: number,
): string {
  const unchanged = served.bindings
    .filter(({ id }) => isFull && !changes.some(({ binding }) => binding.id === id))
    .map((binding): BindingChange => ({ binding, event: lastEventOf(binding) }));
  const shown = [...unchanged, ...changes].filter(({ binding }) => !isEmergencyContact(binding.uri));
  const registrations = served.profile.identities.map((aor, at) => {
    const isImplicit = canonicalIdentity(aor) !== canonicalIdentity(served.publicIdentity);
    const contacts = shown.map((change) => {
      const { binding, event, retryAfter } = change;
      const regId = binding.regId !== undefined && element("unknown-param", String(binding.regId), { name: "reg-id" });
      return element("contact", [element("uri", binding.uri), regId], {
        id: `${at}.${binding.id}`,
        state: isRemoval(change) ? "terminated" : "active",
        event: event === "registered" && isImplicit ? "created" : event,
        expires: isRemoval(change) ? undefined : secondsLeft(binding, now),
        "retry-after": retryAfter,
      });
    });
    return element("registration", contacts, {
      aor,
      id: at,
      state: served.bindings.length > 0 ? "active" : "terminated",
    });
  });
  const state = isFull ? "full" : "partial";
  return XML_DECLARATION + element("reginfo", registrations, { xmlns: REGINFO_NAMESPACE, version, state });
}

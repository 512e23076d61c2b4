// Private: further private identities made from one, for networks that have no reg-id.

/** Where the number goes: `user-001@example.com`, or `user@example.001.com`. */
export type DerivedForm = "user" | "domain";

/** The base is `user@domain`, and the number from 1 to 999. */
export function derivedIdentity(base: string, number: number, form: DerivedForm): string {
  const at = base.lastIndexOf(form === "user" ? "@" : ".");
  return `${base.slice(0, at)}${form === "user" ? "-" : "."}${String(number).padStart(3, "0")}${base.slice(at)}`;
}

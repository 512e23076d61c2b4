import { printable } from "./live.js";

/** Members as `key=value`, on one line. */
function describeMembers(members: object): string {
  const word = (value: unknown) =>
    typeof value === "string" && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value);
  const given = Object.entries(members).filter(([, value]) => value !== undefined);
  return printable(given.map(([key, value]) => `${key}=${word(value)}`).join(" "));
}

export function describeEvent({ event, ...members }: { readonly event?: unknown }): string {
  return `${printable(String(event))} ${describeMembers(members)}`.trimEnd();
}

import { printableLine } from "../../trace/text.js";

/** Members as `key=value`, on one line. */
function describeMembers(members: object): string {
  const word = (value: unknown) =>
    typeof value === "string" && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value);
  const given = Object.entries(members).filter(([, value]) => value !== undefined);
  return printableLine(given.map(([key, value]) => `${key}=${word(value)}`).join(" "));
}

export function describeEvent({ event, ...members }: { readonly event?: unknown }): string {
  return `${printableLine(String(event))} ${describeMembers(members)}`.trimEnd();
}

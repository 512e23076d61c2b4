// What an Accept header says of a versioned type, and for which nodes.
import { LIST_ENTRIES } from "../../limits.js";
import { leadingToken, parameter, quote } from "../message/syntax.js";
import { VERSION_1, versionsIn, type BodyType, type Versions } from "./body-type.js";

const WILDCARDS = Object.freeze(["application/*", "*/*"]);

/** The nodes that an entry speaks for, such as `ue` and `p-cscf`. Nothing means all. */
export function rolesIn(entry: string): string[] | undefined {
  const roles = parameter(entry, "ife") ?? parameter(entry, "fe");
  return roles?.split(",", LIST_ENTRIES).map((role) => role.trim().toLowerCase());
}

/** Returns nothing if no entry of that type speaks for the node. One that names it outranks one for all. */
export function listedVersions(accept: readonly string[], type: string, role: string): Versions | undefined {
  const entries = accept.filter((entry) => leadingToken(entry) === type);
  const named = entries.filter((entry) => rolesIn(entry)?.includes(role));
  const speaking = named.length > 0 ? named : entries.filter((entry) => !rolesIn(entry));
  // A quality of 0 is SIP's own way to refuse a type.
  const wanted = speaking.filter((entry) => parseFloat(parameter(entry, "q") ?? "1") !== 0);
  return speaking.length > 0 ? wanted.flatMap(versionsIn) : undefined;
}

/** The versions that may be sent to that node. */
export function acceptedVersions(accept: readonly string[], type: BodyType<unknown>, role: string): Versions {
  const isCovered = type.isImplied || accept.some((entry) => WILDCARDS.includes(leadingToken(entry)));
  return listedVersions(accept, type.type, role) ?? (isCovered ? VERSION_1 : []);
}

export function acceptEntry(type: string, versions: Versions, role?: string): string {
  return `${type};sv=${quote(versions.join())}${role ? `;ife=${quote(role)}` : ""}`;
}

// Widens a caller's Accept to the versions that this node has, and converts a body to one that the caller reads.
import type { Platform } from "../../../firmware/platform.js";
import { SDP_TYPE } from "../../../firmware/sdp/sdp.js";
import type { Part } from "../../../firmware/sip/message/body.js";
import { leadingToken, quoteLine, withParameter } from "../../../firmware/sip/message/syntax.js";
import { acceptedVersions, acceptEntry, rolesIn } from "../../../firmware/sip/versions/accept.js";
import {
  commonSchema,
  isOfType,
  readPart,
  versionsIn,
  versionsOf,
  writePart,
  type BodyType,
} from "../../../firmware/sip/versions/body-type.js";
import type { NodeScreen } from "./node-screen.js";

/** Whether a reader of those versions can take a body of these. */
function fits(accepted: readonly string[], declared: readonly string[]): boolean {
  const schemas = declared.map((version) => ({ version, read: () => undefined, write: () => "" }));
  return commonSchema({ schemas }, accepted) !== undefined;
}

/** The Accept to send on. Only an entry with a version that the node can convert to is widened. */
export function widen(accept: readonly string[], type: BodyType<unknown>, role: string): string[] {
  const isListed = accept.some((entry) => leadingToken(entry) === type.type);
  const entries = isListed || !type.isImplied ? accept : [...accept, type.type];
  const widened = entries.map((entry) => {
    const versions = versionsIn(entry);
    const isConvertible = leadingToken(entry) === type.type && commonSchema(type, versions) !== undefined;
    const isRefused = acceptedVersions([entry], type, rolesIn(entry)?.[0] ?? "ue").length === 0;
    const added = type.schemas.filter((schema) => !commonSchema({ schemas: [schema] }, versions));
    if (!isConvertible || isRefused || added.length === 0) return entry;
    const bare = ["schemaversion", "ns"].reduce((value, name) => withParameter(value, name, undefined), entry);
    return withParameter(bare, "sv", quoteLine([...versions, ...added.map(({ version }) => version)].join()));
  });
  const isWider = widened.some((entry, at) => entry !== entries[at]);
  return isWider ? [...widened, acceptEntry(type.type, versionsOf(type), role)] : [...accept];
}

/** The names of the members that `before` has and `after` lacks. */
function lost(before: unknown, after: unknown): string[] {
  return Object.entries(before as Record<string, unknown>).flatMap(([name, value]) => {
    const kept = (after as Record<string, unknown> | undefined)?.[name];
    return typeof value === "object" ? lost(value, kept) : value !== undefined && kept === undefined ? name : [];
  });
}

export class Converter {
  constructor(
    private readonly platform: Platform,
    private readonly screen: NodeScreen,
    /** The caller's. */
    readonly accept: readonly string[],
  ) {}

  /** Returns nothing if this node has no version to add. */
  widenedAccept(): string | undefined {
    const { screen, accept } = this;
    const given = accept.length > 0 ? accept : [SDP_TYPE];
    const widened = widen(given, screen.type, screen.reader.role);
    if (widened.length === given.length) return undefined;
    this.platform.log(
      "decision",
      `widening the Accept: this node converts among ${versionsOf(screen.type).join(", ")}`,
    );
    return widened.join(", ");
  }

  private get accepted(): readonly string[] {
    return acceptedVersions(this.accept, this.screen.type, "ue");
  }

  /** The caller reads what this node does not. */
  canPassOn(parts: readonly Part[]): boolean {
    const own = parts.filter((part) => isOfType(this.screen.type, part));
    return own.length > 0 && own.every((part) => fits(this.accepted, versionsIn(part.type)));
  }

  convert(part: Part, warnings: string[]): Part[] {
    const { type } = this.screen;
    const { accepted } = this;
    const from = versionsIn(part.type).join();
    if (accepted.length === 0) return [];
    if (fits(accepted, versionsIn(part.type))) return [part];
    const value = readPart(type, part);
    const schema = commonSchema(type, accepted);
    if (!value || !schema) {
      warnings.push(`could not convert a ${type.type} body of version ${from}`);
      // An excused body goes on, and the caller passes over it.
      return /\bpass-on\b/.test(part.disposition ?? "") ? [part] : [];
    }
    const converted = writePart(type, schema, value);
    const missing = lost(value, readPart(type, converted));
    this.platform.log("decision", `converted the body from version ${from} to ${schema.version}`);
    if (missing.length > 0) warnings.push(`could not convert to version ${schema.version}: ${missing.join(", ")}`);
    return [{ ...converted, disposition: part.disposition ?? converted.disposition }];
  }
}

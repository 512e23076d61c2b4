// An XML media type with several schemas, and the `sv` parameter that names them.
import { SCHEMA_VERSIONS } from "../../limits.js";
import { parseXml, type XmlElement } from "../../xml/reader.js";
import type { Part } from "../message/body.js";
import { leadingToken, parameter, quote } from "../message/syntax.js";

export interface Schema<Value> {
  /** A decimal number, or else a token. */
  readonly version: string;
  /** Another name for the version. */
  readonly namespace?: string;
  /** Skips what it does not know. Returns nothing if the document is not of this schema. */
  read(root: XmlElement): Value | undefined;
  write(value: Value): string;
}

export interface BodyType<Value> {
  readonly type: string;
  /** Version 1 may be sent to a peer whose Accept does not list the type. */
  readonly isImplied: boolean;
  /** Those that one node has, the lowest first. */
  readonly schemas: readonly Schema<Value>[];
  /** What such a body is for, unless its Content-Disposition says otherwise. */
  dispositionOf(value: Value): string;
}

/** Numbers, ranges, tokens and namespace URNs, in lower case. With none, the type is refused. */
export type Versions = readonly string[];

export const VERSION_1: Versions = Object.freeze(["1"]);
const RANGE = /^([0-9]{1,9}(?:\.[0-9]{1,9})?)(?: ?- ?([0-9]{1,9}(?:\.[0-9]{1,9})?))?$/;

export function parseVersions(text: string): Versions {
  const items = text.toLowerCase().split(",", SCHEMA_VERSIONS);
  return items.map((item) => item.trim()).filter((item) => item !== "" && item !== "none");
}

/** Of an Accept entry or a Content-Type. */
export function versionsIn(value: string): Versions {
  const numbered = parameter(value, "sv") ?? parameter(value, "schemaversion");
  const named = parameter(value, "ns");
  return numbered === undefined && named === undefined ? VERSION_1 : parseVersions(`${numbered ?? ""},${named ?? ""}`);
}

/** With `byMajor`, 1 and 1.7 are alike: a reader skips what a later minor version adds. */
function names(versions: Versions, { version, namespace }: Schema<unknown>, byMajor: boolean): boolean {
  const round = (text: string | undefined) => (byMajor ? Math.floor(Number(text)) : Number(text));
  return versions.some((item) => {
    const range = RANGE.exec(item);
    if (!range) return item === version.toLowerCase() || item === namespace?.toLowerCase();
    return round(range[1]) <= round(version) && round(version) <= round(range[2] ?? range[1]);
  });
}

/** The highest of our schemas that is among the versions, or else the highest with the major number of one. */
export function commonSchema<Value>(
  { schemas }: Pick<BodyType<Value>, "schemas">,
  versions: Versions,
): Schema<Value> | undefined {
  const highest = (byMajor: boolean) => schemas.filter((schema) => names(versions, schema, byMajor)).at(-1);
  return highest(false) ?? highest(true);
}

export function versionsOf({ schemas }: BodyType<unknown>): Versions {
  return schemas.map(({ version }) => version);
}

export function isOfType({ type }: BodyType<unknown>, part: Part): boolean {
  return leadingToken(part.type) === type;
}

export function writePart<Value>(type: BodyType<Value>, schema: Schema<Value>, value: Value): Part {
  return {
    type: schema.version === "1" ? type.type : `${type.type};sv=${quote(schema.version)}`,
    disposition: type.dispositionOf(value),
    text: schema.write(value),
  };
}

/** Returns nothing for a version that we do not have, or a document that does not obey it. */
export function readPart<Value>(type: BodyType<Value>, part: Part): Value | undefined {
  const schema = isOfType(type, part) ? commonSchema(type, versionsIn(part.type)) : undefined;
  const root = schema && parseXml(part.text);
  return root && schema.read(root);
}

// The settings that go into an image, checked by the rules that the board will apply.
import { dirname, resolve } from "node:path";
import { MSC_SCHEMA } from "../../../firmware/board/apps/msc-settings.js";
import { PHONE_SCHEMA } from "../../../firmware/board/apps/phone-settings.js";
import { findRule, readSettings, withWiring } from "../../../firmware/board/apps/settings.js";
import type { Rules, Schema } from "../../../firmware/board/apps/settings.js";
import { readCertificate } from "../../../firmware/board/tls/certificate.js";
import { TLS_CERTIFICATES } from "../../../firmware/limits.js";
import { InputError, suggest } from "../../lab/files/input-error.js";
import { readUserFile } from "../../lab/files/text-file.js";
import { YamlValue } from "../../lab/files/yaml-file.js";
import { readCertificates } from "../../platform/real/tls.js";
import { readManifest } from "./manifests.js";

const SCHEMAS: Record<"phone" | "msc", Schema<Rules>> = { phone: PHONE_SCHEMA, msc: MSC_SCHEMA };
export type ImageName = keyof typeof SCHEMAS;
export const IMAGES = Object.keys(SCHEMAS);

export function describeSettings(image: ImageName): string {
  const notes = { secret: " (write-only)", local: " (not over MQTT)" };
  const { rules } = SCHEMAS[image];
  const width = Math.max(...Object.keys(rules).map(({ length }) => length)) + 2;
  return Object.entries(rules)
    .map(([name, { expected, access }]) => `${name.padEnd(width)}${expected}${access ? notes[access] : ""}`)
    .join("\n");
}

/** As the image has them: each in base64, with commas between. */
function authoritiesIn(path: string, place: string): string {
  try {
    const certificates = readCertificates(path).map(({ raw }) => raw);
    if (certificates.length > TLS_CERTIFICATES) throw new Error(`a board takes up to ${TLS_CERTIFICATES} certificates`);
    if (!certificates.every(readCertificate)) throw new Error(`a board cannot read a certificate in ${path}`);
    return certificates.map((raw) => raw.toString("base64")).join();
  } catch (error) {
    throw new InputError(`${place}: ${(error as Error).message}.`);
  }
}

/** `--set` wins over the file. `mayBeEmpty` lets a check run with no settings at all. */
export function gatherSettings(
  image: ImageName,
  target: string,
  file: string | undefined,
  assignments: readonly string[],
  mayBeEmpty: boolean,
): Record<string, string> {
  const schema = SCHEMAS[image];
  const settings: Record<string, string> = {};
  const take = (name: string, written: string, place: string, folder = ".") => {
    const rule = findRule(schema.rules, name);
    if (!rule)
      throw new InputError(`${place}: "${name}" is not a setting. ${suggest(name, Object.keys(schema.rules))}`);
    const given = name === "ca" && written !== "" ? authoritiesIn(resolve(folder, written), place) : written;
    if (given !== "" && rule.read(given) === undefined)
      throw new InputError(`${place}: ${name} must be ${rule.expected}.`);
    settings[name] = given;
  };

  const entries = file === undefined ? [] : YamlValue.parse(readUserFile(file), file).entries("A settings file");
  for (const [key, value] of entries) {
    const name = key.text("A setting's name");
    const items = value.items().map((item) => item.text(name));
    take(name, items.join(), key.place, dirname(file ?? "."));
  }
  for (const assignment of assignments) {
    const equals = assignment.indexOf("=");
    if (equals < 1) throw new InputError("--set takes KEY=VALUE.");
    take(assignment.slice(0, equals), assignment.slice(equals + 1), "--set");
  }
  if (mayBeEmpty && Object.keys(settings).length === 0) return settings;

  const { wiring = {} } = readManifest("wiring", target).config;
  const values = readSettings(schema, withWiring(schema, wiring, new Map(Object.entries(settings))));
  // A phone can be given its network later.
  const needsNetwork = image !== "phone" && target !== "linux";
  const fault =
    typeof values === "string" ? values : needsNetwork && !values.wifi && !values.ethernet && "give wifi or ethernet";
  if (fault) throw new InputError(`The settings will not do: ${fault}. --list-settings names them all.`);
  return settings;
}

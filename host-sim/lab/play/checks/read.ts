// Reads an `expect` step. These two tables hold every key that one can have.
import { RINGBACK } from "../../meters/voice.js";
import type { YamlValue } from "../../files/yaml-file.js";
import { CALL_CHECKS, CHECK_WORDS, mscCheck, wordCheck } from "./calls.js";
import type { Check, NameOf, PhoneReader } from "./check.js";
import { bodyChecks, psapChecks } from "./emergency.js";
import { REGISTRATION_CHECKS } from "./registrations.js";
import { ROAMING_CHECKS } from "./roaming.js";
import { streamChecks, TRANSFER_CHECKS } from "./transfer.js";
import { gapCheck, hearsCheck, silenceCheck } from "./voice.js";

type Reader = (value: YamlValue, nameOf: NameOf) => Check | Check[];

function eachWay(key: string, check: (listener: string, talker: string) => Check): Reader {
  return (value, nameOf) => {
    const [one, other, ...rest] = value.items().map((item) => (item.text(key) === "psap" ? "psap" : nameOf(item)));
    if (!one || !other || rest.length > 0) return value.fail(`${key} takes two phones, as in [alice, bob].`);
    return [check(one, other), check(other, one)];
  };
}

export const GAP = "gap";

/** Any other key names a phone. */
export const LAB_CHECKS: ReadonlyMap<string, Reader> = new Map(
  Object.entries<Reader>({
    voice: eachWay("voice", hearsCheck),
    silence: eachWay("silence", silenceCheck),
    ringback: (value, nameOf) => value.items().map((item) => hearsCheck(nameOf(item), RINGBACK)),
    msc: mscCheck,
    psap: psapChecks,
    streams: streamChecks,
    bodies: bodyChecks,
  }),
);

/** Under a phone. Any other key names the other party of a call. */
export const PHONE_CHECKS: ReadonlyMap<string, PhoneReader> = new Map(
  Object.entries({ ...CALL_CHECKS, ...REGISTRATION_CHECKS, ...ROAMING_CHECKS, ...TRANSFER_CHECKS }),
);

function phoneChecks(phone: string, value: YamlValue, nameOf: NameOf): Check[] {
  if (!value.isMap) return value.items().map((item) => wordCheck(phone, item));
  return value.entries(phone).flatMap(([key, inner]) => {
    const read = PHONE_CHECKS.get(key.text("a key").toLowerCase());
    return read ? read(phone, inner) : inner.items().map((item) => wordCheck(phone, item, nameOf(key)));
  });
}

/** A phone may be called "gap" too, so that key is told by its value. */
function readerOf(key: YamlValue, value: YamlValue): Reader | undefined {
  const name = key.text("a key").toLowerCase();
  const [first] = value.isMap ? [] : value.items();
  const isState = value.isMap || CHECK_WORDS.some((word) => word.toLowerCase() === first?.text(name).toLowerCase());
  return name === GAP && !isState ? () => gapCheck(value.ms(GAP)) : LAB_CHECKS.get(name);
}

export function readChecks(expectation: YamlValue, nameOf: NameOf): Check[] {
  const checks = expectation.entries("expect").flatMap(([key, value]) => {
    const phones: string[] = [];
    const noting: NameOf = (name) => phones[phones.push(nameOf(name)) - 1] ?? "";
    const read = readerOf(key, value);
    return [read ? read(value, noting) : phoneChecks(noting(key), value, noting)]
      .flat()
      .map((check) => ({ phones, ...check }));
  });
  return checks.length > 0 ? checks : expectation.fail("expect needs something to expect.");
}

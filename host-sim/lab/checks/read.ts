// Reads an `expect` step. These two tables hold every key that one can have.
import type { YamlValue } from "../yaml-file.js";
import { CALL_CHECKS, mscCheck, wordCheck } from "./calls.js";
import type { Check, NameOf, PhoneReader } from "./check.js";
import { bodyChecks, psapChecks } from "./emergency.js";
import { REGISTRATION_CHECKS } from "./registrations.js";
import { ROAMING_CHECKS } from "./roaming.js";
import { streamChecks, TRANSFER_CHECKS } from "./transfer.js";
import { hearsCheck, RINGBACK, silenceCheck } from "./voice.js";

type Reader = (value: YamlValue, nameOf: NameOf) => Check | Check[];

function eachWay(key: string, check: (listener: string, talker: string) => Check): Reader {
  return (value, nameOf) => {
    const [one, other, ...rest] = value.items().map((item) => (item.text(key) === "psap" ? "psap" : nameOf(item)));
    if (!one || !other || rest.length > 0) return value.fail(`${key} takes two phones, as in [alice, bob].`);
    return [check(one, other), check(other, one)];
  };
}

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

export function readChecks(expectation: YamlValue, nameOf: NameOf): Check[] {
  const checks = expectation.entries("expect").flatMap(([key, value]) => {
    const read = LAB_CHECKS.get(key.text("a key").toLowerCase());
    return read ? read(value, nameOf) : phoneChecks(nameOf(key), value, nameOf);
  });
  return checks.length > 0 ? checks : expectation.fail("expect needs something to expect.");
}

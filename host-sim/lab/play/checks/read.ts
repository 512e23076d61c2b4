// Reads an `expect` step. These tables hold every key that one can have.
import {
  about,
  either,
  listOf,
  mapSchema,
  pairOf,
  phoneName,
  refine,
  schemasOf,
  text,
  time,
} from "../../files/shape.js";
import type { Names, Shape } from "../../files/shape.js";
import type { YamlValue } from "../../files/yaml-file.js";
import { PSAP, RINGBACK } from "../../meters/voice.js";
import type { Need } from "../needs.js";
import { CALL_CHECKS, callWord, CHECK_WORDS, mscCheck, phoneWord, wordCheck } from "./calls.js";
import type { Check, PhoneCheck } from "./check.js";
import { bodyChecks, psapChecks } from "./emergency.js";
import { neverSawChecks, sawChecks } from "./messages.js";
import { REGISTRATION_CHECKS } from "./registrations.js";
import { ROAMING_CHECKS } from "./roaming.js";
import { streamChecks, TRANSFER_CHECKS } from "./transfer.js";
import { gapCheck, hearsCheck, silenceCheck } from "./voice.js";

export interface Expected {
  readonly checks: readonly Check[];
  /** In place of the player's own patience. */
  readonly withinMs?: number | undefined;
}

type LabCheck = Shape<Check | Check[]>;

const talker = refine(text, (name, value, names) => (name === PSAP ? PSAP : names.nameOf(value)));

function eachWay(check: (listener: string, talker: string) => Check): LabCheck {
  return refine(
    pairOf(talker, (key) => `${key} takes two phones, as in [alice, bob].`),
    ([one, other]) => {
      const needs: Need[] = [{ kind: "listener", phones: [one, other] }];
      if (one === PSAP || other === PSAP) needs.push({ kind: "node", role: PSAP });
      return [check(one, other), check(other, one)].map((each) => ({ ...each, needs }));
    },
  );
}

const ringback = listOf(
  refine(phoneName, (phone): Check => ({
    ...hearsCheck(phone, RINGBACK),
    needs: [
      { kind: "simulated", phone },
      { kind: "node", role: "mgw" },
    ],
  })),
);

/** Any other key names a phone. */
const LAB_CHECKS = new Map<string, LabCheck>([
  ["voice", about("Each hears the other", eachWay(hearsCheck))],
  ["silence", about("Neither hears the other", eachWay(silenceCheck))],
  ["ringback", about("It hears the gateway's ringback", ringback)],
  ["msc", about("The states of all the MSC's calls", mscCheck)],
  ["psap", about("The PSAP's state, or its call", psapChecks)],
  ["streams", about("Where each stream flows, by its label", streamChecks)],
  ["bodies", about("The versions of the 3gpp-ims bodies sent to each node", bodyChecks)],
]);

const WITHIN = "within";

/** A phone may have one of these names too, so each is told by its value. */
const UNRESERVED_CHECKS = new Map<string, LabCheck>([
  ["gap", about("No voice gap has been longer", refine(time, gapCheck))],
  ["saw", about("Such a SIP message was on the wire since the last action", sawChecks)],
  ["never-saw", about("No such message was, nor comes for 1 s or `within`", neverSawChecks)],
  [
    WITHIN,
    about(
      "How long the expectation may take to come true",
      refine(time, () => []),
    ),
  ],
]);

/** Under a phone. Any other key names the other party of a call. */
const PHONE_CHECKS = new Map<string, PhoneCheck>(
  Object.entries({ ...CALL_CHECKS, ...REGISTRATION_CHECKS, ...ROAMING_CHECKS, ...TRANSFER_CHECKS }),
);

export const RESERVED_WORDS = [...LAB_CHECKS.keys(), ...PHONE_CHECKS.keys()];

const [phoneWords, callWords] = [listOf(phoneWord), listOf(callWord)];

function phoneChecks(phone: string, value: YamlValue, names: Names): Check[] {
  if (!value.isMap) return phoneWords.read(value, phone, names).map((word) => wordCheck(phone, word));
  return value.entries(phone).flatMap(([key, inner]) => {
    const name = key.text("a key").toLowerCase();
    const check = PHONE_CHECKS.get(name)?.read(inner, name, names)(phone);
    return check ?? callWords.read(inner, name, names).map((word) => wordCheck(phone, word, names.nameOf(key)));
  });
}

/** Whether the value is one that only a phone's name can stand before. */
function isOfPhone(name: string, value: YamlValue, names: Names): boolean {
  const [first] = value.items();
  if (first?.isMap) return names.has(name) || !name.endsWith("saw");
  return CHECK_WORDS.some((word) => word.toLowerCase() === first?.text(name).toLowerCase());
}

function read(expectation: YamlValue, what: string, all: Names): Expected {
  let withinMs: number | undefined;
  const checks = expectation.entries(what).flatMap(([key, value]) => {
    const name = key.text("a key").toLowerCase();
    const phones: string[] = [];
    const names: Names = {
      has: (each) => all.has(each),
      nameOf: (each) => phones[phones.push(all.nameOf(each)) - 1] ?? "",
    };
    const isUnreserved = UNRESERVED_CHECKS.has(name) && !isOfPhone(name, value, names);
    if (isUnreserved && name === WITHIN) withinMs = value.ms(WITHIN);
    const shape = (isUnreserved ? UNRESERVED_CHECKS : LAB_CHECKS).get(name);
    const found = shape ? shape.read(value, name, names) : phoneChecks(names.nameOf(key), value, names);
    return [found].flat().map((check) => ({ phones, ...check }));
  });
  return checks.length > 0 ? { checks, withinMs } : expectation.fail("expect needs something to expect.");
}

const ofPhone = either(phoneWords.schema, mapSchema(schemasOf(PHONE_CHECKS), callWords.schema));
const unreserved = [...UNRESERVED_CHECKS].map(([key, { schema }]) => [key, either(schema, ofPhone)] as const);

export const expectation: Shape<Expected> = about("Waits until all of these hold at once", {
  schema: mapSchema({ ...schemasOf(LAB_CHECKS), ...Object.fromEntries(unreserved) }, ofPhone),
  read,
});

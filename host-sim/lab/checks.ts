// The things that a scenario can expect, and how each is judged from what the devices report and play.
import { Cause, describeCause } from "../../firmware/cs/causes.js";
import type { VoiceMeter } from "../trace/voice.js";
import { bodyChecks, psapChecks, toldCheck, type ObservedEmergencies } from "./emergency-checks.js";
import { REGISTRATION_CHECKS, type ObservedRegistrations } from "./registration-checks.js";
import type { CallView, Remote } from "./remote.js";
import { ROAMING_CHECKS } from "./roaming/roaming-checks.js";
import { streamChecks, TRANSFER_CHECKS, type ObservedStreams } from "./transfer/transfer-checks.js";
import type { YamlValue } from "./yaml-file.js";

/** 200 ms. */
const FRAMES_TO_HEAR = 10;
const SILENCE_MS = 300;
export const RINGBACK = "ringback";

export interface Observed extends ObservedRegistrations, ObservedEmergencies, ObservedStreams {
  readonly meter: VoiceMeter;
  now(): number;
  /** The call of `phone` whose other party is `peer`. */
  callWith(phone: string, peer: string): CallView | undefined;
}

export interface Check {
  readonly text: string;
  /** Whether it holds depends on when the handover came, so a sweep leaves it out. */
  readonly dependsOnTiming: boolean;
  /** Starts to watch. The result says what is seen instead, or nothing while the expectation holds. */
  watch(lab: Observed): () => string | undefined;
}

export const isActive = (call: CallView) => call.state === "connected" && !call.held && !call.heldByPeer;

const CALL_WORDS: Record<string, (call: CallView) => boolean> = {
  dialing: (call) => call.state === "dialing",
  ringback: (call) => call.state === "ringing",
  ringing: (call) => call.state === "incoming",
  connected: (call) => call.state === "connected",
  active: isActive,
  emergency: (call) => call.emergency !== undefined,
  held: (call) => call.held,
  "held-by-peer": (call) => call.heldByPeer,
};
const PHONE_WORDS = ["registered", "unregistered", "idle", "lte", "circuit"];
const STATE_NUMBERS = [1, 3, 4, 6, 7, 8, 9, 10, 11, 12, 19, 28];
const ENDINGS = {
  normal: Cause.normal,
  busy: Cause.busy,
  rejected: Cause.rejected,
  "unknown-number": Cause.unknownNumber,
  failure: -1,
};
const STATE_WORDS = [...Object.keys(CALL_WORDS), ...STATE_NUMBERS.map((state) => `U${state}`)];
export const CHECK_WORDS = [...PHONE_WORDS, ...STATE_WORDS];
export const MSC_WORDS = ["idle", ...STATE_NUMBERS.map((state) => `N${state}`)];
export const ENDING_WORDS = Object.keys(ENDINGS) as (keyof typeof ENDINGS)[];

function describeCall({ state, held, heldByPeer, circuit }: CallView): string {
  const word = state === "ringing" ? "ringback" : state === "incoming" ? "ringing" : state;
  return [word, held && "held", heldByPeer && "held-by-peer", circuit].filter(Boolean).join(" ");
}

function describePhone(remote: Remote, phone: string): string {
  const { registered, access, calls } = remote.stateOf(phone);
  const failure = remote.eventsOf(phone).findLast((event) => event.event === "failed")?.reason;
  const place = access === "lte" && !registered ? "lte, not registered" : access;
  return `${phone}: ${calls.map(describeCall).join("; ") || "idle"} (${place})${failure ? `; its last failure: ${failure}` : ""}`;
}

function wordCheck(phone: string, value: YamlValue, peer?: string): Check {
  const word = value.choice(`something that a ${peer ? "call" : "phone"} can be`, peer ? STATE_WORDS : CHECK_WORDS);
  const fits = CALL_WORDS[word] ?? ((call: CallView) => call.circuit === word);
  const holds = (lab: Observed) => {
    const { registered, access, calls } = lab.remote.stateOf(phone);
    if (word === "unregistered") return !registered;
    if (PHONE_WORDS.includes(word))
      return word === "registered" ? registered : word === "idle" ? calls.length === 0 : access === word;
    return calls.some((call) => fits(call) && (!peer || call === lab.callWith(phone, peer)));
  };
  return {
    text: `${phone}${peer ? `'s call with ${peer}` : ""} is ${word.startsWith("U") || word === "emergency" ? "in " : word === "lte" || word === "circuit" ? "on " : ""}${word}`,
    dependsOnTiming: word === "emergency" || (word !== "idle" && !(word in CALL_WORDS)),
    watch: (lab) => () => (holds(lab) ? undefined : describePhone(lab.remote, phone)),
  };
}

function digitsCheck(phone: string, digits: string): Check {
  return {
    text: `${phone} has received the keys ${digits}`,
    dependsOnTiming: true,
    watch: (lab) => () => {
      const received = lab.remote
        .eventsOf(phone)
        .map((event) => event.digit ?? "")
        .join("");
      return received === digits ? undefined : `${phone} has received ${received || "none"}`;
    },
  };
}

function endedCheck(phone: string, value: YamlValue): Check {
  const word = value.choice("a way for a call to end", ENDING_WORDS);
  const ordinary: number[] = Object.values(ENDINGS);
  return {
    text: `${phone}'s last call ended: ${word}`,
    dependsOnTiming: true,
    watch: (lab) => () => {
      const cause = lab.remote.eventsOf(phone).findLast((event) => event.event === "ended")?.cause;
      if (cause === undefined) return "no call has ended";
      return (word === "failure" ? !ordinary.includes(cause) : cause === ENDINGS[word])
        ? undefined
        : `it ended: ${describeCause(cause)}`;
    },
  };
}

function mscCheck(value: YamlValue): Check {
  const words = value.items().map((item) => item.choice("a state of the MSC", MSC_WORDS));
  const wanted = words.toSorted().join(" and ");
  return {
    text: `msc is ${wanted === "idle" ? "" : "in "}${wanted}`,
    dependsOnTiming: true,
    watch: (lab) => () => {
      const seen =
        [...lab.remote.circuits.values()]
          .flat()
          .map((call) => call.circuit)
          .sort()
          .join(" and ") || "idle";
      return seen === wanted ? undefined : `msc: ${seen}`;
    },
  };
}

export function hearsCheck(listener: string, source: string): Check {
  return {
    text: `${listener} hears ${source === RINGBACK ? "the gateway's ringback" : source}`,
    dependsOnTiming: source === RINGBACK,
    watch({ meter }) {
      const before = meter.framesPlayed(listener, source);
      return () => {
        const frames = meter.framesPlayed(listener, source) - before;
        return frames >= FRAMES_TO_HEAR ? undefined : `${listener}'s speaker played ${20 * frames} ms of it`;
      };
    },
  };
}

function silenceCheck(listener: string, talker: string): Check {
  return {
    text: `${listener} does not hear ${talker}`,
    dependsOnTiming: false,
    watch(lab) {
      let frames = -1;
      let heardAt = 0;
      return () => {
        const count = lab.meter.framesPlayed(listener, talker);
        if (count !== frames) [frames, heardAt] = [count, lab.now()];
        return lab.now() - heardAt >= SILENCE_MS ? undefined : `${listener} still hears ${talker}`;
      };
    },
  };
}

function phoneChecks(phone: string, value: YamlValue, nameOf: (value: YamlValue) => string): Check[] {
  if (!value.isMap) return value.items().map((item) => wordCheck(phone, item));
  return value.entries(phone).flatMap(([key, inner]) => {
    const name = key.text("a key").toLowerCase();
    if (name === "digits") return digitsCheck(phone, inner.text("digits"));
    const registrationCheck = REGISTRATION_CHECKS.get(name) ?? ROAMING_CHECKS.get(name);
    if (registrationCheck) return { ...registrationCheck(phone, inner), dependsOnTiming: true };
    const transferCheck = TRANSFER_CHECKS.get(name);
    if (transferCheck) return transferCheck(phone, inner);
    if (name === "told") return toldCheck(phone, inner.text("told"));
    if (name === "ended") return endedCheck(phone, inner);
    return inner.items().map((item) => wordCheck(phone, item, nameOf(key)));
  });
}

/** Reads the value of an `expect` step. */
export function readChecks(expectation: YamlValue, nameOf: (value: YamlValue) => string): Check[] {
  const checks = expectation.entries("expect").flatMap(([key, value]) => {
    const name = key.text("a key").toLowerCase();
    if (name === "msc") return mscCheck(value);
    if (name === "psap") return psapChecks(value, nameOf);
    if (name === "streams") return streamChecks(value, nameOf);
    if (name === "bodies") return bodyChecks(value, nameOf);
    if (name === RINGBACK) return value.items().map((item) => hearsCheck(nameOf(item), RINGBACK));
    if (name !== "voice" && name !== "silence") return phoneChecks(nameOf(key), value, nameOf);
    const [one, other, ...rest] = value.items().map((item) => (item.text(name) === "psap" ? "psap" : nameOf(item)));
    if (!one || !other || rest.length > 0) return value.fail(`${name} takes two phones, as in [alice, bob].`);
    const check = name === "voice" ? hearsCheck : silenceCheck;
    return [check(one, other), check(other, one)];
  });
  return checks.length > 0 ? checks : expectation.fail("expect needs something to expect.");
}

// What a scenario can expect of the state of a phone, of its calls and of the MSC's.
import { Cause, describeCause } from "../../../../firmware/cs/causes.js";
import { isActive, type CallView, type Remote } from "../../control/remote.js";
import type { YamlValue } from "../../files/yaml-file.js";
import type { Check, Observed } from "./check.js";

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
const ACCESS_WORDS = ["lte", "circuit"];
const PHONE_WORDS = ["registered", "unregistered", "idle", ...ACCESS_WORDS];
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

export function describeCall({ state, held, heldByPeer, circuit }: CallView): string {
  const word = state === "ringing" ? "ringback" : state === "incoming" ? "ringing" : state;
  return [word, held && "held", heldByPeer && "held-by-peer", circuit].filter(Boolean).join(" ");
}

function describePhone(remote: Remote, phone: string): string {
  const { registered, access, calls } = remote.stateOf(phone);
  const failure = remote.eventsOf(phone).findLast((event) => event.event === "failed")?.reason;
  const place = access === "lte" && !registered ? "lte, not registered" : access;
  return `${phone}: ${calls.map(describeCall).join("; ") || "idle"} (${place})${failure ? `; its last failure: ${failure}` : ""}`;
}

export function wordCheck(phone: string, value: YamlValue, peer?: string): Check {
  const word = value.choice(`something that a ${peer ? "call" : "phone"} can be`, peer ? STATE_WORDS : CHECK_WORDS);
  const fits = CALL_WORDS[word] ?? ((call: CallView) => call.circuit === word);
  const holds = (lab: Observed) => {
    const { registered, access, calls } = lab.remote.stateOf(phone);
    if (word === "unregistered") return !registered;
    if (PHONE_WORDS.includes(word))
      return word === "registered" ? registered : word === "idle" ? calls.length === 0 : access === word;
    return calls.some((call) => fits(call) && (!peer || call === lab.callWith(phone, peer)));
  };
  const preposition = word.startsWith("U") || word === "emergency" ? "in " : ACCESS_WORDS.includes(word) ? "on " : "";
  return {
    text: `${phone}${peer ? `'s call with ${peer}` : ""} is ${preposition}${word}`,
    dependsOnTiming: word === "emergency" || (word !== "idle" && !(word in CALL_WORDS)),
    watch: (lab) => () => (holds(lab) ? undefined : describePhone(lab.remote, phone)),
  };
}

function digits(phone: string, value: YamlValue): Check {
  const keys = value.text("digits");
  return {
    text: `${phone} has received the keys ${keys}`,
    dependsOnTiming: true,
    watch: (lab) => () => {
      const received = lab.remote
        .eventsOf(phone)
        .map((event) => event.digit ?? "")
        .join("");
      return received === keys ? undefined : `${phone} has received ${received || "none"}`;
    },
  };
}

function ended(phone: string, value: YamlValue): Check {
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

export function mscCheck(value: YamlValue): Check {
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

function told(phone: string, value: YamlValue): Check {
  const words = value.text("told");
  return {
    text: `${phone} is told "${words}"`,
    dependsOnTiming: false,
    watch: (lab) => () => {
      const reason = lab.remote
        .eventsOf(phone)
        .findLast(({ event, call, task }) => event === "failed" && (call ?? task))?.reason;
      return reason?.includes(words) ? undefined : (reason ?? "no call has failed");
    },
  };
}

export const CALL_CHECKS = { digits, ended, told };

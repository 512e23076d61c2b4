// What a scenario can expect of the state of a phone, of its calls and of the MSC's.
import { Cause, describeCause } from "../../../../firmware/cs/causes.js";
import { isActive, type CallView } from "../../control/remote.js";
import { about, choice, listOf, refine, text } from "../../files/shape.js";
import type { Need } from "../needs.js";
import { ofPhone, type Check, type Observed } from "./check.js";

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
const MSC_WORDS = ["idle", ...STATE_NUMBERS.map((state) => `N${state}`)];
const ENDING_WORDS = Object.keys(ENDINGS) as (keyof typeof ENDINGS)[];

export function describeCall({ state, held, heldByPeer, circuit }: CallView): string {
  const word = state === "ringing" ? "ringback" : state === "incoming" ? "ringing" : state;
  return [word, held && "held", heldByPeer && "held-by-peer", circuit].filter(Boolean).join(" ");
}

function describePhone(lab: Observed, phone: string): string {
  const { registered, access, calls } = lab.stateOf(phone);
  const failure = lab.remote.eventsOf(phone).findLast((event) => event.event === "failed")?.reason;
  const place = access === "lte" && !registered ? "lte, not registered" : access;
  return `${phone}: ${calls.map(describeCall).join("; ") || "idle"} (${place})${failure ? `; its last failure: ${failure}` : ""}`;
}

/** The state of a call with a plain number can be told from our own end of it. */
function needsOf(phone: string, word: string): Need[] {
  if (word.startsWith("U") || ACCESS_WORDS.includes(word)) return [{ kind: "radio", phone }];
  return word.endsWith("registered") || word === "emergency" ? [{ kind: "control", phone }] : [];
}

export const phoneWord = choice("something that a phone can be", CHECK_WORDS);
export const callWord = choice("something that a call can be", STATE_WORDS);

export function wordCheck(phone: string, word: string, peer?: string): Check {
  const holds = (lab: Observed) => {
    const { registered, access, calls } = lab.stateOf(phone);
    if (word === "unregistered") return !registered;
    if (PHONE_WORDS.includes(word))
      return word === "registered" ? registered : word === "idle" ? calls.length === 0 : access === word;
    // Whoever answers a plain number does so when they like, which may be at once.
    const hasRung = (call: CallView) => word === "ringing" && call.state === "connected" && lab.isPlainNumber(phone);
    const fits = (call: CallView) => CALL_WORDS[word]?.(call) ?? call.circuit === word;
    return calls.some((call) => (fits(call) || hasRung(call)) && (!peer || call.id === lab.callWith(phone, peer)?.id));
  };
  const preposition = word.startsWith("U") || word === "emergency" ? "in " : ACCESS_WORDS.includes(word) ? "on " : "";
  return {
    text: `${phone}${peer ? `'s call with ${peer}` : ""} is ${preposition}${word}`,
    dependsOnTiming: word === "emergency" || (word !== "idle" && !(word in CALL_WORDS)),
    needs: needsOf(phone, word),
    watch: (lab) => () => (holds(lab) ? undefined : describePhone(lab, phone)),
  };
}

const digits = ofPhone(text, (phone, keys) => ({
  text: `${phone} has received the keys ${keys}`,
  dependsOnTiming: true,
  needs: [{ kind: "control", phone }],
  watch: (lab) => () => {
    const received = lab.remote
      .eventsOf(phone)
      .map((event) => event.digit ?? "")
      .join("");
    return received === keys ? undefined : `${phone} has received ${received || "none"}`;
  },
}));

const ended = ofPhone(choice("a way for a call to end", ENDING_WORDS), (phone, word) => ({
  text: `${phone}'s last call ended: ${word}`,
  dependsOnTiming: true,
  needs: [{ kind: "control", phone }],
  watch: (lab) => () => {
    const { cause, reason } = lab.remote.eventsOf(phone).findLast((event) => event.event === "ended") ?? {};
    if (cause === undefined) return "no call has ended";
    const isMet = word === "failure" ? !Object.values<number>(ENDINGS).includes(cause) : cause === ENDINGS[word];
    return isMet
      ? undefined
      : `it ended: ${describeCause(cause)}${reason && reason !== describeCause(cause) ? ` (${reason})` : ""}`;
  },
}));

export const mscCheck = refine(listOf(choice("a state of the MSC", MSC_WORDS)), (words): Check => {
  const wanted = words.toSorted().join(" and ");
  return {
    text: `msc is ${wanted === "idle" ? "" : "in "}${wanted}`,
    dependsOnTiming: true,
    needs: [{ kind: "node", role: "msc" }],
    watch: (lab) => () => {
      const states = [...lab.remote.circuits.values()].flat().map((call) => call.circuit);
      const seen = states.sort().join(" and ") || "idle";
      return seen === wanted ? undefined : `msc: ${seen}`;
    },
  };
});

const told = ofPhone(text, (phone, words) => ({
  text: `${phone} is told "${words}"`,
  dependsOnTiming: false,
  needs: [{ kind: "control", phone }],
  watch: (lab) => () => {
    const reason = lab.remote
      .eventsOf(phone)
      .findLast(({ event, call, task }) => event === "failed" && (call ?? task))?.reason;
    return reason?.includes(words) ? undefined : (reason ?? "no call has failed");
  },
}));

export const CALL_CHECKS = {
  digits: about("All the keys that it has received", digits),
  ended: about("How its last call ended", ended),
  told: about("Words in the reason for its last failure", told),
};

// Turns the arguments of `baton ctl` into the members of a command.
import type { Encodable } from "../../../firmware/link/cbor.js";
import { refuse } from "../../lab/files/input-error.js";
import { OPERATOR_COMMANDS } from "../../lab/play/operations.js";

type Members = Record<string, Encodable>;

const NUMBER_MEMBERS = ["call", "flow", "seconds", "with"];
const NEED_NO_ARGUMENT = ["handover", "list", "pull", "transfer"];
/** The member that a command's one bare argument fills. */
const BARE_MEMBERS = new Map<string, string>([
  ...Object.entries({ dial: "to", handover: "to", dtmf: "digits", open: "flow", close: "flow" }),
  ...Object.entries({ list: "user", pull: "dialog", push: "to", ask: "to", move: "flow", transfer: "to" }),
  ...Object.entries({ type: "text", add: "stream", drop: "stream" }),
  ...[...OPERATOR_COMMANDS.hss, ...OPERATOR_COMMANDS.scscf, "bindings"].map((name) => [name, "subscriber"] as const),
]);

function readValue(key: string, text: string, isJson: boolean): Encodable {
  try {
    return isJson ? (JSON.parse(text) as Encodable) : text;
  } catch {
    return refuse(`The value after ${key}:= must be JSON.`);
  }
}

/** No complaint repeats a value, which may be a key. */
export function membersOf(command: string, words: readonly string[]): Members {
  if (command === "message") {
    const [to = "", ...text] = words;
    return text.length > 0 ? { to, text: text.join(" ") } : refuse("message needs an address and a text: see --help.");
  }
  const members = new Map<string, Encodable>();
  const bare = BARE_MEMBERS.get(command);
  for (const [at, word] of words.entries()) {
    // What a user types may hold an equals sign.
    const isText = command === "type" && !/^(call|text)=/.test(word);
    const [, key = bare, colon, text = word] = (isText ? null : /^([A-Za-z][\w.-]*)(:?)=(.*)$/s.exec(word)) ?? [];
    if (key === undefined) refuse(`Argument ${at + 1} of ${command} must be KEY=VALUE.`);
    if (members.has(key)) refuse(`${command} takes "${key}" once.`);
    const isNumber = NUMBER_MEMBERS.includes(key) && command !== "configure" && /^[1-9]\d*$/.test(text);
    members.set(key, readValue(key, text, colon === ":" || isNumber));
  }
  if (bare && !NEED_NO_ARGUMENT.includes(command) && !members.has(bare))
    refuse(`${command} needs an argument: see --help.`);
  if (command === "configure") return { settings: Object.fromEntries(members) };
  if (members.has("id") || members.has("command")) refuse('"id" and "command" cannot be given as arguments.');
  return Object.fromEntries(members);
}

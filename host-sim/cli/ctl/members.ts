// Turns the arguments of `baton ctl` into the members of a command.
import type { Encodable } from "../../../firmware/link/cbor.js";
import { commandNamed, COMMANDS, NUMBER_KINDS } from "../../lab/control/commands.js";
import { refuse } from "../../lab/files/input-error.js";

type Members = Record<string, Encodable>;

const NUMBER_MEMBERS = COMMANDS.flatMap(({ members = {} }) =>
  Object.entries(members).flatMap(([name, kind]) => (NUMBER_KINDS.includes(kind) ? name : [])),
);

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
  if (command === "press" && words.length === 1 && /^(button=)?[1-9]$/.test(words[0] ?? ""))
    return { button: Number(words[0]?.at(-1)) };
  const members = new Map<string, Encodable>();
  const kind = commandNamed(command);
  const bare = kind?.help ? (kind.bare ?? Object.keys(kind.members ?? {})[0]) : undefined;
  for (const [at, word] of words.entries()) {
    // What a user types may hold an equals sign.
    const isText = command === "type" && !/^(call|text)=/.test(word);
    const [, key = bare, colon, text = word] = (isText ? null : /^([A-Za-z][\w.-]*)(:?)=(.*)$/s.exec(word)) ?? [];
    if (key === undefined) refuse(`Argument ${at + 1} of ${command} must be KEY=VALUE.`);
    if (members.has(key)) refuse(`${command} takes "${key}" once.`);
    const isNumber = NUMBER_MEMBERS.includes(key) && command !== "configure" && /^[1-9]\d*$/.test(text);
    members.set(key, readValue(key, text, colon === ":" || isNumber));
  }
  if (bare && kind?.requires?.includes(bare) && !members.has(bare)) refuse(`${command} needs an argument: see --help.`);
  if (command === "configure") return { settings: Object.fromEntries(members) };
  if (members.has("id") || members.has("command")) refuse('"id" and "command" cannot be given as arguments.');
  return Object.fromEntries(members);
}

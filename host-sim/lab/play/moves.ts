// The steps of a scenario that list calls, move them, or change their streams.
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { StreamMeter } from "../meters/streams.js";
import type { CallView } from "../control/remote.js";
import type { YamlValue } from "../files/yaml-file.js";

/** Each command's words, and its members. A bare value fills the first. */
const MOVES = {
  dial: ["dials", "to", "streams", "service", "application"],
  list: ["lists the calls", "user"],
  pull: ["pulls the call", "stream", "add", "flow"],
  push: ["pushes the call", "to", "stream", "add", "call"],
  ask: ["asks for the call to be pulled", "to"],
  move: ["moves the call", "flow", "stream", "call"],
  transfer: ["transfers the call", "to", "with", "call"],
  intrude: ["sends Replaces with overheard tags", "user"],
  type: ["types", "text", "call"],
  add: ["adds a stream", "stream", "call"],
  drop: ["drops a stream", "stream", "call"],
} as const;
const NEED_NOTHING = ["list", "pull"];
const PHONE_MEMBERS = ["to", "user", "with", "call"];

export type MoveCommand = keyof typeof MOVES;
export const MOVE_COMMANDS = Object.keys(MOVES) as MoveCommand[];

export interface Move {
  readonly phone: string;
  readonly command: MoveCommand;
  readonly members: Readonly<Record<string, string>>;
}

export interface Mover {
  readonly streams: StreamMeter | undefined;
  numberOf(phone: string): string | undefined;
  callWith(phone: string, peer: string): CallView | undefined;
}

export function readMove(
  phone: string,
  command: MoveCommand,
  verb: YamlValue,
  given: YamlValue | undefined,
  nameOf: (value: YamlValue) => string,
): Move {
  const [, ...names] = MOVES[command];
  const fields = given?.isMap
    ? given.fields<string>(command, names)
    : given && !given.isEmpty
      ? { [names[0]]: given }
      : {};
  if (!NEED_NOTHING.includes(command) && !(fields[names[0]] ?? fields.with))
    verb.fail(`${command} needs "${names[0]}".`);
  const members = Object.entries(fields).flatMap(([name, value]) => {
    const text = value?.text(name) ?? "";
    if (value && name === "flow") value.choice("a flow", ["1", "2", "3"]);
    return value
      ? [[name, PHONE_MEMBERS.includes(name) && /^[a-z][^:@]*$/i.test(text) ? nameOf(value) : text] as const]
      : [];
  });
  return { phone, command, members: Object.fromEntries(members) };
}

export function describeMove({ phone, command, members }: Move): string {
  const details = Object.entries(members).map(
    ([name, value]) => `${name} ${name === "text" ? JSON.stringify(value) : value}`,
  );
  return `${phone} ${MOVES[command][0]}${details.length > 0 ? ` (${details.join(", ")})` : ""}`;
}

/** The remote control command. A device of the same subscription goes by its name, and any other phone by its number. */
export function commandOf(lab: Mover, { phone, command, members }: Move): Record<string, unknown> {
  const { to, user, flow, call, with: other } = members;
  if (command === "intrude") {
    const dialog = lab.streams?.dialogs.get(user ?? "");
    return { command: "pull", replaces: dialog?.replaces ?? "", to: uriOf(dialog?.peer) };
  }
  const isDevice = (command === "push" || command === "ask") && lab.numberOf(to ?? "") === lab.numberOf(phone);
  const idOf = (peer: string | undefined) => peer && (lab.callWith(phone, peer)?.id ?? 0);
  const resolved = {
    to: isDevice ? to : (lab.numberOf(to ?? "") ?? to),
    user: lab.numberOf(user ?? "") ?? user,
    flow: flow && Number(flow),
    call: idOf(call),
    with: idOf(other),
  };
  return Object.fromEntries(
    Object.entries({ ...members, ...resolved, command }).filter(([, value]) => value !== undefined),
  );
}

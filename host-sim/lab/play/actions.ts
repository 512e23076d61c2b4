// Carries out a scenario's action: as a remote control command, or as something that the lab does to its phones.
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { Lab } from "../backends/lab.js";
import { NUMBER_KINDS, type MemberKind } from "../control/commands.js";
import type { Command } from "../control/remote.js";
import type { Action } from "../files/steps.js";
import type { Need } from "./needs.js";
import type { Play } from "./play.js";

/** The number that an operator's `renumber` gives, unless the step says. */
const SPARE_TRANSFER_NUMBER = "15555509997";

/** Each gives the reason if it cannot be done. */
type Deed = (lab: Lab, action: Action) => Play<string | undefined> | string | undefined;

const cover: Deed = (lab, { actor, command, members }) => {
  lab.setCoverage(actor, Number(members.flow), command.name === "regain");
  return undefined;
};
/** The link goes or comes, and the phone is told. */
const link: Deed = function* (lab, action) {
  const { actor, command, members } = action;
  lab.setCoverage(actor, Number(members.flow), command.name === "reconnect");
  return (yield* lab.ask(actor, frameOf(lab, action))).error;
};
const tamper =
  (kind: "forge" | "replay" | "borrow"): Deed =>
  (lab, { actor, members }) =>
    lab.tamper(actor, kind, members.owner ?? actor);

/** What no device is told to do, with what the lab needs for it. */
const DEEDS: Record<string, readonly [Deed, ...("simulated" | "radio" | "addresses" | "visited network")[]]> = {
  "switch-on": [(lab, { actor }) => lab.switchOn(actor), "simulated"],
  roam: [(lab, { actor, members }) => lab.roam(actor, members.network ?? ""), "simulated", "visited network"],
  lose: [cover, "addresses"],
  regain: [cover, "addresses"],
  disconnect: [link, "addresses"],
  reconnect: [link, "addresses"],
  restart: [(lab, { actor }) => lab.restartNode(actor)],
  forge: [tamper("forge"), "simulated", "radio"],
  replay: [tamper("replay"), "simulated", "radio"],
  borrow: [tamper("borrow"), "simulated", "radio"],
  intrude: [
    function* (lab, { actor, members }) {
      const dialog = lab.streams?.dialogs.get(members.user ?? "");
      const reply = yield* lab.ask(actor, {
        command: "pull",
        replaces: dialog?.replaces ?? "",
        to: uriOf(dialog?.peer),
      });
      return reply.error;
    },
    "simulated",
  ],
};

export function needsOf({ actor: phone, command, members }: Action): Need[] {
  if (command.name === "restart") return [{ kind: "own node", role: phone }];
  if (command.node)
    return [{ kind: "node", role: command.node, ...(members.subscriber && { phone: members.subscriber }) }];
  const [, ...kinds] = DEEDS[command.name] ?? [];
  if (kinds.length > 0) return kinds.map((kind) => ({ kind, phone }));
  if (command.name === "answer") return [];
  return [{ kind: command.name === "handover" ? "radio" : "control", phone }];
}

/** A step names phones, and a device wants numbers and call ids. */
function frameOf(lab: Lab, { actor, command, members }: Action): Command {
  const resolve = (kind: MemberKind | undefined, value: string) => {
    // A device of the same subscription goes by its name.
    const isOwnDevice = ["push", "ask"].includes(command.name) && lab.numberOf(value) === lab.numberOf(actor);
    if (kind === "party") return isOwnDevice ? lab.deviceOf(value) : (lab.numberOf(value) ?? value);
    if (kind === "call") return lab.callWith(actor, value)?.id ?? 0;
    if (kind === "subscriber") return lab.privateIdentityOf(value);
    return kind && NUMBER_KINDS.includes(kind) ? Number(value) : value;
  };
  const resolved = Object.entries(members).map(
    ([name, value]) => [name, resolve(command.members?.[name], value)] as const,
  );
  const usual = command.members?.number && { number: SPARE_TRANSFER_NUMBER };
  return { command: command.name, ...usual, ...Object.fromEntries(resolved) };
}

/** Returns the reason if it was refused. */
export function* perform(lab: Lab, action: Action): Play<string | undefined> {
  const [deed] = DEEDS[action.command.name] ?? [];
  if (deed) {
    const outcome = deed(lab, action);
    return typeof outcome === "object" ? yield* outcome : outcome;
  }
  const reply = yield* lab.ask(action.actor, frameOf(lab, action));
  return reply.ok ? undefined : (reply.error ?? "refused");
}

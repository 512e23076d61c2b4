// The steps of a scenario that are not a phone's call commands: a user's, the coverage's, the operator's and the PSAP's.
import type { PhoneSpec } from "../files/phone-spec.js";
import type { Reply } from "../control/remote.js";
import type { Tampering } from "../backends/tamperer.js";
import type { YamlValue } from "../files/yaml-file.js";

const FLOW_WORDS: Record<string, string> = {
  open: "opens flow",
  close: "closes flow",
  lose: "loses the network under flow",
  regain: "gets the network back under flow",
};
const PHONE_WORDS: Record<string, string> = {
  refresh: "registers again",
  "switch-on": "is switched on",
  forge: "sends a forged transfer number",
  replay: "sends an old transfer number again",
};
const BORROW_WORDS = "sends the transfer number of";
/** The number that an operator's `renumber` gives. */
const SPARE_TRANSFER_NUMBER = "15555509997";
const PSAP_WORDS: Record<string, string> = { hangup: "hangs up", callback: "calls back" };
const OPERATOR_WORDS: Record<string, string> = {
  withdraw: "withdraws the subscription of",
  reinstate: "reinstates the subscription of",
  reassign: "changes the server of",
  rewind: "restores an old sequence number for",
  renumber: "changes the home transfer number of",
  reauthenticate: "asks for a new authentication of",
  suspend: "suspends for 30 s the registration of",
};

export const PHONE_COMMANDS = [...Object.keys({ ...FLOW_WORDS, ...PHONE_WORDS }), "borrow"];
const TAMPERINGS = ["forge", "replay", "borrow"] as const;
/** These leave registrations alone. */
export const ROAMING_COMMANDS: readonly string[] = [...TAMPERINGS, "renumber"];
export const OPERATOR_COMMANDS = {
  hss: ["withdraw", "reinstate", "reassign", "rewind", "renumber"],
  scscf: ["reauthenticate", "suspend"],
  psap: Object.keys(PSAP_WORDS),
};

export interface Operation {
  /** A phone, or the node that the operator works at. */
  readonly actor: string;
  readonly command: string;
  /** A flow's number, or the phone whose subscription is meant. */
  readonly argument: string;
}

export interface Operated {
  command(device: string, command: Record<string, unknown>): Reply;
  privateIdentityOf(phone: string): string;
  switchOn(phone: string): string | undefined;
  tamper(phone: string, kind: Tampering, owner: string): string | undefined;
  setCoverage(phone: string, flow: number, isCovered: boolean): void;
}

export function readOperation(
  actor: string,
  command: string,
  given: YamlValue,
  cast: { readonly phones: readonly PhoneSpec[]; nameOf(value: YamlValue): string },
): Operation {
  if (command in PHONE_WORDS || actor === "psap") return { actor, command, argument: "" };
  const isFlow = command in FLOW_WORDS;
  if (given.text(command).toLowerCase() === command)
    given.fail(`Say which, as in { ${command}: ${isFlow ? "2" : "alice"} }.`);
  if (!isFlow) return { actor, command, argument: cast.nameOf(given) };
  const further = cast.phones.find(({ name }) => name === actor)?.flows?.further ?? [];
  return {
    actor,
    command,
    argument: given.choice(`a flow of ${actor}`, ["1", ...further.map((_, at) => String(at + 2))]),
  };
}

export function describeOperation({ actor, command, argument }: Operation): string {
  const words =
    command === "borrow" ? BORROW_WORDS : (FLOW_WORDS[command] ?? PHONE_WORDS[command] ?? PSAP_WORDS[command]);
  return (
    words ? `${actor} ${words} ${argument}` : `the operator ${OPERATOR_WORDS[command] ?? command} ${argument}`
  ).trim();
}

/** Returns the reason if it was refused. */
export function operate(lab: Operated, { actor, command, argument }: Operation): string | undefined {
  if (command === "switch-on") return lab.switchOn(actor);
  const tampering = TAMPERINGS.find((each) => each === command);
  if (tampering) return lab.tamper(actor, tampering, argument || actor);
  if (command === "lose" || command === "regain") {
    lab.setCoverage(actor, Number(argument), command === "regain");
    return undefined;
  }
  const members =
    command in OPERATOR_WORDS
      ? { subscriber: lab.privateIdentityOf(argument), number: SPARE_TRANSFER_NUMBER }
      : { flow: Number(argument) };
  const reply = lab.command(actor, { command, ...members });
  return reply.ok ? undefined : (reply.error ?? "refused");
}

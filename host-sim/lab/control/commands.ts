// Every command that a person can give: in a scenario, with `baton ctl`, or on the live page.
// docs/mqtt.md has the frames that carry them.

/** What a member holds. Scenarios name phones where the other two give numbers, URIs and call ids. */
export type MemberKind =
  | "party" // a phone, a number or a URI
  | "call" // one of the actor's calls
  | "subscriber"
  | "flow"
  | "own flow" // one that the actor is set up with
  | "handover"
  | "network"
  | "digits"
  | "count"
  | "text";

/** In a frame, these are numbers. */
export const NUMBER_KINDS: readonly MemberKind[] = ["call", "flow", "own flow", "count"];

export interface CommandKind {
  readonly name: string;
  /** The role of the node that takes it. Without one, a phone does. */
  readonly node?: string;
  /** How a ladder says it. `$` is the first member, and a part in braces goes if that is absent. */
  readonly words: string;
  /** A bare value fills the first. */
  readonly members?: Readonly<Record<string, MemberKind>>;
  /** One of these members must be given. */
  readonly requires?: readonly string[];
  /** What it changes, where that is more than a call. */
  readonly concerns?: "move" | "registration" | "roaming";
  /** Its outcome comes later, as an event with this member of the reply. */
  readonly outcome?: "task" | "message";
  /** Its line in `baton ctl --help`: the arguments, and what it does. A command without one is the lab's own doing. */
  readonly help?: readonly [usage: string, about: string];
  /** The member that a bare argument of `baton ctl` fills, if not the first. */
  readonly bare?: string;
  readonly isOnPage?: true;
  readonly isNoStep?: true;
}

export const HANDOVER_WORDS: Readonly<Record<string, string>> = {
  cs: "loses LTE",
  cancel: "gets LTE back in time",
  fail: "changes its access, and cannot reach the new cell",
  lte: "goes back to LTE",
};

type Entry = Omit<CommandKind, "name">;

const onCall = (words: string): Entry => ({
  words,
  members: { call: "call" },
  help: ["", "on the call that fits best, or on call=N"],
  isOnPage: true,
});

const CALLS: Record<string, Entry> = {
  status: { words: "tells its status", help: ["", "what the device is doing"], isNoStep: true },
  dial: {
    words: "dials $",
    members: { to: "party", streams: "text", service: "text", application: "text" },
    requires: ["to"],
    help: ["TO", "call a URI, a number or a user; also streams=audio,text, service= and application="],
    isOnPage: true,
  },
  answer: onCall("answers{ $}"),
  reject: onCall("rejects{ $}"),
  hangup: onCall("hangs up{ on $}"),
  hold: onCall("holds{ $}"),
  resume: onCall("resumes{ $}"),
  dtmf: {
    words: "presses $",
    members: { digits: "digits", call: "call" },
    requires: ["digits"],
    help: ["DIGITS", "press keys"],
    isOnPage: true,
  },
  message: {
    words: "sends a text to $",
    members: { to: "party", text: "text" },
    outcome: "message",
    help: ["TO TEXT", "send a text message"],
    isNoStep: true,
  },
  networks: {
    words: "is given a table of other networks",
    members: { table: "text" },
    requires: ["table"],
    help: ["TABLE", "renew its other networks for emergency calls, with what the HSS has sealed"],
    isNoStep: true,
  },
  handover: {
    words: "$",
    members: { to: "handover" },
    help: ["[KIND]", "cs (the default), cancel, fail or lte"],
    isOnPage: true,
  },
};

const ownFlow = (words: string): Entry => ({ words, members: { flow: "own flow" }, requires: ["flow"] });

const REGISTRATIONS: Record<string, Entry> = {
  refresh: { words: "registers again", help: ["", "register again"], isOnPage: true },
  open: { ...ownFlow("opens flow $"), help: ["N", "register a further flow"] },
  close: { ...ownFlow("closes flow $"), help: ["N", "deregister it"] },
  lose: ownFlow("loses the network under flow $"),
  regain: ownFlow("gets the network back under flow $"),
  disconnect: { ...ownFlow("is told that the link under flow $ is down"), help: ["N", "say that its link is down"] },
  reconnect: { ...ownFlow("is told that the link under flow $ is back"), help: ["N", "say that it is back"] },
  "switch-on": { words: "is switched on" },
  roam: { words: "goes to the network $", members: { network: "network" }, requires: ["network"] },
};

const MOVES: Record<string, Entry> = {
  list: {
    words: "lists the calls",
    members: { user: "party" },
    outcome: "task",
    help: ["[USER]", "this user's calls, on all devices"],
  },
  pull: {
    words: "pulls the call",
    members: { stream: "text", add: "text", flow: "flow" },
    bare: "dialog",
    outcome: "task",
    help: ["[DIALOG]", "take one over; also stream=LABEL, add=STREAMS and flow=N"],
    isOnPage: true,
  },
  push: {
    words: "pushes the call",
    members: { to: "party", stream: "text", add: "text", call: "call" },
    requires: ["to"],
    outcome: "task",
    help: ["DEVICE", "give the call to another device; also stream=LABEL and add=STREAMS"],
    isOnPage: true,
  },
  ask: {
    words: "asks for the call to be pulled",
    members: { to: "party" },
    requires: ["to"],
    outcome: "task",
    help: ["DEVICE", "ask another device to pull"],
  },
  move: {
    words: "moves the call",
    members: { flow: "flow", stream: "text", call: "call" },
    requires: ["flow"],
    outcome: "task",
    help: ["FLOW", "to another flow of this device, also from the circuit; also stream=LABEL"],
  },
  transfer: {
    words: "transfers the call",
    members: { to: "party", with: "call", call: "call" },
    outcome: "task",
    help: ["[TO]", "blind to TO, or attended to the second call's party"],
  },
  intrude: { words: "sends Replaces with overheard tags", members: { user: "party" }, requires: ["user"] },
  type: {
    words: "types",
    members: { text: "text", call: "call" },
    requires: ["text"],
    help: ["TEXT", "real-time text"],
  },
  add: {
    words: "adds a stream",
    members: { stream: "text", call: "call" },
    requires: ["stream"],
    help: ["STREAM", "such as add text"],
  },
  drop: {
    words: "drops a stream",
    members: { stream: "text", call: "call" },
    requires: ["stream"],
    help: ["LABEL", "end one stream of the call"],
  },
};

const TAMPERING: Record<string, Entry> = {
  forge: { words: "sends a forged transfer number" },
  replay: { words: "sends an old transfer number again" },
  borrow: { words: "sends the transfer number of $", members: { owner: "subscriber" }, requires: ["owner"] },
};

function onSubscriber(node: string, words: string, about: string, more: Entry["members"] = {}): Entry {
  const members = { subscriber: "subscriber", ...more } as const;
  const help = ["WHO", `to ${node}: ${about}`] as const;
  return { node, words: `${words} $`, members, requires: ["subscriber"], concerns: "registration", help };
}

const OPERATOR: Record<string, Entry> = {
  bindings: { ...onSubscriber("scscf", "lists the bindings of", "list the bindings"), isNoStep: true },
  reauthenticate: onSubscriber("scscf", "asks for a new authentication of", "ask for a new authentication"),
  suspend: onSubscriber("scscf", "suspends the registration of", "suspend for 30 s, or seconds=N", {
    seconds: "count",
  }),
  withdraw: onSubscriber("hss", "withdraws the subscription of", "withdraw the subscription"),
  reinstate: onSubscriber("hss", "reinstates the subscription of", "reinstate it"),
  reassign: onSubscriber("hss", "changes the server of", "change its S-CSCF"),
  rewind: onSubscriber("hss", "restores an old sequence number for", "restore an old sequence number"),
  seal: {
    ...onSubscriber("hss", "seals a table for", "seal networks=HOST:PORT,... for the phone's emergency calls", {
      networks: "text",
    }),
    isNoStep: true,
  },
  renumber: {
    ...onSubscriber("hss", "changes the home transfer number of", "change the transfer number to number=DIGITS", {
      number: "text",
    }),
    concerns: "roaming",
  },
};

const RESTARTS = ["pcscf", "scscf", "sccas"].map((node): CommandKind => ({
  name: "restart",
  node,
  words: "restarts",
  concerns: "registration",
}));

const PSAP: Record<string, Entry> = {
  hangup: { node: "psap", words: "hangs up" },
  callback: { node: "psap", words: "calls back", help: ["", "to psap, which also takes status and hangup"] },
};

const BOARD: Record<string, Entry> = {
  configure: { words: "is configured", help: ["KEY=VALUE...", "change a board's settings"], isNoStep: true },
  log: {
    words: "tells its log",
    help: ["", "a board's last lines, each after its seconds since boot"],
    isNoStep: true,
  },
};

const named = (entries: Record<string, Entry>, concerns?: CommandKind["concerns"]): CommandKind[] =>
  Object.entries(entries).map(([name, entry]) => ({ name, ...(concerns && { concerns }), ...entry }));

export const COMMANDS: readonly CommandKind[] = [
  ...named(CALLS),
  ...named(REGISTRATIONS, "registration"),
  ...named(MOVES, "move"),
  ...named(TAMPERING, "roaming"),
  ...named(OPERATOR),
  ...RESTARTS,
  ...named(PSAP),
  ...named(BOARD),
];

/** `node` tells the PSAP's `hangup` from a phone's. */
export function commandNamed(name: string, node?: string): CommandKind | undefined {
  const namesakes = COMMANDS.filter((each) => each.name === name);
  return namesakes.find((each) => each.node === node) ?? namesakes[0];
}

/** As a ladder says it: "alice pushes the call (to tablet)". */
export function describeCommand(actor: string, kind: CommandKind, members: Readonly<Record<string, string>>): string {
  const [first = ""] = kind.words.includes("$") ? Object.keys(kind.members ?? {}) : [];
  const isHandover = kind.members?.[first] === "handover";
  const given = isHandover
    ? (HANDOVER_WORDS[members[first] ?? "cs"] ?? `hands over to ${members[first] ?? ""}`)
    : members[first];
  const words = kind.words.replace(/\{(.*)\}/, given ? "$1" : "").replace("$", () => given ?? "");
  const details = Object.entries(members).flatMap(([name, value]) =>
    name === first ? [] : `${name} ${name === "text" ? JSON.stringify(value) : value}`,
  );
  const subject = kind.members?.subscriber ? "the operator" : actor;
  return `${subject} ${words}${details.length > 0 ? ` (${details.join(", ")})` : ""}`;
}

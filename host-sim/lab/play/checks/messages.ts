// What a scenario can expect of the SIP messages on the wire since the last action.
import { excerpt } from "../../files/input-error.js";
import { about, either, entriesOf, listOf, mapOr, record, refine, text, type Shape } from "../../files/shape.js";
import type { SeenMessage } from "../../meters/messages.js";
import { roleNamed } from "../../topology/catalogue.js";
import { CORE } from "../../topology/names.js";
import type { Check } from "./check.js";

/** How long `never-saw` watches, unless its step says. */
const QUIET_MS = 1000;

/** One thing that is asked of a message. */
interface Demand {
  readonly words: string;
  /** How much it counts in finding the nearest message. */
  readonly weight: number;
  /** Says what the message has instead. */
  differs(message: SeenMessage): string | undefined;
}

interface TextPattern {
  readonly words: string;
  fits(text: string): boolean;
}

export const nodeOrPhone = refine(text, (given, value, names) => {
  const name = given.toLowerCase();
  return !names.has(name) && (name === CORE || roleNamed(name)) ? name : names.nameOf(value);
});

const contained = refine(text, (part): TextPattern => ({
  words: `contains "${part}"`,
  fits: (whole) => whole.toLowerCase().includes(part.toLowerCase()),
}));

const matched = refine(text, (source, value): TextPattern => {
  try {
    const pattern = new RegExp(source, "im");
    return { words: `matches /${source}/`, fits: (whole) => pattern.test(whole) };
  } catch (error) {
    return value.fail(`That is no regular expression: ${(error as Error).message.replace(/^.*: /, "")}.`);
  }
});

const textPattern = mapOr(
  record("a pattern", { contains: contained, matches: matched }, ({ contains, matches }, _, whole) =>
    contains && matches
      ? whole.fail("Give contains or matches, not both.")
      : (contains ?? matches ?? whole.fail("A pattern needs contains or matches.")),
  ),
  contained,
);

const anyHeader = refine(textPattern, (pattern): Demand[] => [
  {
    words: `with a header that ${pattern.words}`,
    weight: 1,
    differs: ({ headers }) =>
      headers.some(([name, value]) => pattern.fits(`${name}: ${value}`)) ? undefined : "no such header",
  },
]);

const namedHeaders = refine(entriesOf(text, textPattern), (entries) =>
  entries.map(([name, pattern]): Demand => ({
    words: `whose ${name} ${pattern.words}`,
    weight: 1,
    differs({ headers }) {
      const values = headers.flatMap(([each, value]) => (each.toLowerCase() === name.toLowerCase() ? value : []));
      if (values.some((value) => pattern.fits(value))) return undefined;
      return values.length > 0 ? `${name}: ${excerpt(values.join(", "))}` : `no ${name}`;
    },
  })),
);

/** `Reason: cause=17` as text, a pattern for any header, or a map of names to patterns. */
const header: Shape<Demand[]> = {
  schema: either(anyHeader.schema, namedHeaders.schema),
  read(value, what, names) {
    const [[key] = []] = value.isMap ? value.entries(what) : [];
    return (key && !/^(contains|matches)$/i.test(key.text("A header's name")) ? namedHeaders : anyHeader).read(
      value,
      what,
      names,
    );
  },
};

const status = refine(text, (given, value) =>
  /^[1-6](\d\d|xx)$/i.test(given)
    ? given.toLowerCase()
    : value.fail("A status is from 100 to 699, or a class such as 4xx."),
);

const method = refine(text, (given, value) =>
  /^[a-z-]+$/i.test(given) ? given.toUpperCase() : value.fail("A method is a word, such as INVITE."),
);

function demand(words: string, weight: number, holds: (message: SeenMessage) => boolean, instead = ""): Demand {
  return { words, weight, differs: (message) => (holds(message) ? undefined : instead) };
}

const wantedMessage = record(
  "a message",
  {
    method: about("A request's, or with status that of the request that is answered", method),
    status: about("Such as 486 or 4xx", status),
    from: about("The phone or node that sent it", nodeOrPhone),
    to: about("The phone or node that it was sent to", nodeOrPhone),
    header: about("Text in a header, a pattern, or a map of header names to either", header),
    body: about("Text in the body, or a pattern", textPattern),
  },
  ({ method, status, from, to, header = [], body }, places, whole) => {
    if (Object.keys(places).length === 0) whole.fail("Say what to look for, as in { status: 486, to: alice }.");
    const hasStatus = ({ status: seen }: SeenMessage) =>
      status ? String(seen).startsWith(status.replace("xx", "")) : !method || seen === 0;
    const demands = [
      demand(status ?? (method ? "a request" : "a message"), 3, hasStatus),
      // A final response is nearer to another than a provisional one is.
      demand("", 1, (seen) => !status || seen.status >= 200 === status >= "2"),
      method && demand(status ? `to ${method}` : method, 3, (seen) => seen.method === method),
      from && demand(`from ${from}`, 2, (seen) => seen.from === from),
      to && demand(`${status && method ? "at" : "to"} ${to}`, 2, (seen) => seen.to === to),
      ...header,
      body && demand(`whose body ${body.words}`, 1, (seen) => body.fits(seen.body), "no such text in its body"),
    ];
    return demands.flatMap((each) => each || []);
  },
);

const wordsOf = (demands: readonly Demand[]) => demands.flatMap(({ words }) => words || []).join(" ");
const describe = ({ startLine, method, status, from, to }: SeenMessage) =>
  `${excerpt(startLine)}${status ? ` (${method})` : ""} from ${from} to ${to}`;
const fits = (demands: readonly Demand[]) => (seen: SeenMessage) =>
  demands.every((each) => each.differs(seen) === undefined);

/** The latest of those that meet the most. Of equals, one about a call is the likeliest to be meant. */
function describeNearest(demands: readonly Demand[], messages: readonly SeenMessage[]): string {
  const score = (seen: SeenMessage) =>
    demands.reduce(
      (sum, each) => sum + (each.differs(seen) === undefined ? each.weight : 0),
      seen.method === "INVITE" ? 0.5 : 0,
    );
  const best = Math.max(...messages.map(score));
  const nearest = messages.findLast((seen) => score(seen) === best);
  if (!nearest) return "no SIP message since the last action";
  const differences = demands.flatMap((each) => each.differs(nearest) || []);
  return `the nearest was ${describe(nearest)}${differences.length > 0 ? `, with ${differences.join(", and ")}` : ""}`;
}

const onMessages = { dependsOnTiming: true, readsMessages: true } as const;

export const sawChecks = listOf(
  refine(wantedMessage, (demands): Check => ({
    ...onMessages,
    text: `there was ${wordsOf(demands)}`,
    watch({ messages }) {
      let verdict = { count: -1, seen: "" as string | undefined };
      return () => {
        if (verdict.seen !== undefined && verdict.count !== messages.count) {
          const seen = messages.recent.some(fits(demands)) ? undefined : describeNearest(demands, messages.recent);
          verdict = { count: messages.count, seen };
        }
        return verdict.seen;
      };
    },
  })),
);

export const neverSawChecks = listOf(
  refine(wantedMessage, (demands): Check => ({
    ...onMessages,
    text: `there was never ${wordsOf(demands)}`,
    watch(lab, withinMs = QUIET_MS) {
      const end = lab.now() + withinMs;
      let found: SeenMessage | undefined;
      return () => {
        found ??= lab.messages.recent.find(fits(demands));
        return found ? describe(found) : lab.now() < end ? "it has not been watched for long enough" : undefined;
      };
    },
  })),
);

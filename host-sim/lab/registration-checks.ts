// What a scenario can expect of a phone's registrations.
import type { Operated } from "./operations.js";
import type { Remote } from "./remote.js";
import type { YamlValue } from "./yaml-file.js";

export interface ObservedRegistrations extends Pick<Operated, "command" | "privateIdentityOf"> {
  readonly remote: Remote;
  /** How many 401s have been sent to the phone. */
  challengesTo(phone: string): number;
  /** The name of its MME or SGSN. */
  servingNodeOf(phone: string): string;
}

export type Reader = (
  phone: string,
  value: YamlValue,
) => { readonly text: string; watch(lab: ObservedRegistrations): () => string | undefined };

const OUTCOMES = ["new", "additional", "replacing", "refresh"];

const listed = (items: readonly (string | number)[]) => items.join(", ") || "none";

export function equals(
  subject: string,
  wanted: string,
  read: (lab: ObservedRegistrations) => string,
): ReturnType<Reader> {
  return {
    text: `${subject}: ${wanted}`,
    watch: (lab) => () => {
      const seen = read(lab);
      return seen === wanted ? undefined : seen;
    },
  };
}

export function whole(value: YamlValue, what: string): string {
  const text = value.text(what);
  return /^\d{1,4}$/.test(text) ? String(Number(text)) : value.fail(`${what} must be a whole number.`);
}

const bindings: Reader = (phone, value) => {
  const wanted = value.items().map((item) => item.choice("what a registration can be", OUTCOMES));
  return equals(`the bindings of ${phone}'s subscription`, listed(wanted), (lab) => {
    const reply = lab.command("scscf", { command: "bindings", subscriber: lab.privateIdentityOf(phone) });
    return listed((reply.bindings as { outcome: string }[]).map(({ outcome }) => outcome));
  });
};

const flows: Reader = (phone, value) => {
  const wanted = value.items().map((item) => whole(item, "A flow"));
  return equals(`${phone}'s registered flows`, listed(wanted.sort()), (lab) =>
    listed(lab.remote.stateOf(phone).flows ?? []),
  );
};

const challenges: Reader = (phone, value) =>
  equals(`challenges to ${phone} so far`, whole(value, "challenges"), (lab) => String(lab.challengesTo(phone)));

export const REGISTRATION_CHECKS: ReadonlyMap<string, Reader> = new Map(
  Object.entries({ bindings, flows, challenges }),
);

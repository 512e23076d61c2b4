// What a scenario can expect of a phone's registrations.
import { about, choice, listOf } from "../../files/shape.js";
import { count, equals, listed, ofPhone } from "./check.js";

const outcome = choice("what a registration can be", ["new", "additional", "replacing", "refresh"]);

const bindings = ofPhone(listOf(outcome), (phone, wanted) =>
  equals(`the bindings of ${phone}'s subscription`, listed(wanted), { kind: "node", role: "scscf", phone }, (lab) => {
    const ask = lab.inquiry("scscf", { command: "bindings", subscriber: lab.privateIdentityOf(phone) });
    return () => {
      const { error, bindings } = ask();
      return error ?? listed((bindings as { outcome: string }[]).map(({ outcome }) => outcome));
    };
  }),
);

const flows = ofPhone(listOf(count("A flow")), (phone, wanted) =>
  equals(
    `${phone}'s registered flows`,
    listed(wanted.toSorted()),
    { kind: "control", phone },
    (lab) => () => listed(lab.remote.stateOf(phone).flows ?? []),
  ),
);

const challenges = ofPhone(count("challenges"), (phone, wanted) =>
  equals(
    `challenges to ${phone} so far`,
    wanted,
    { kind: "simulated", phone },
    (lab) => () => String(lab.challengesTo(phone)),
  ),
);

export const REGISTRATION_CHECKS = {
  bindings: about("How each binding of its subscription came about", bindings),
  flows: about("The flows that are registered", flows),
  challenges: about("How many 401s it has been sent", challenges),
};

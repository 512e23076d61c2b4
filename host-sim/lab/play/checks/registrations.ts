// What a scenario can expect of a phone's registrations.
import { equals, listed, whole, type PhoneReader } from "./check.js";

const OUTCOMES = ["new", "additional", "replacing", "refresh"];

const bindings: PhoneReader = (phone, value) => {
  const wanted = value.items().map((item) => item.choice("what a registration can be", OUTCOMES));
  return equals(`the bindings of ${phone}'s subscription`, listed(wanted), (lab) => {
    const reply = lab.command("scscf", { command: "bindings", subscriber: lab.privateIdentityOf(phone) });
    return listed((reply.bindings as { outcome: string }[]).map(({ outcome }) => outcome));
  });
};

const flows: PhoneReader = (phone, value) => {
  const wanted = value.items().map((item) => whole(item, "A flow"));
  return equals(`${phone}'s registered flows`, listed(wanted.sort()), (lab) =>
    listed(lab.remote.stateOf(phone).flows ?? []),
  );
};

const challenges: PhoneReader = (phone, value) =>
  equals(`challenges to ${phone} so far`, whole(value, "challenges"), (lab) => String(lab.challengesTo(phone)));

export const REGISTRATION_CHECKS = { bindings, flows, challenges };

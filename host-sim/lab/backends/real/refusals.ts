// Finds what a scenario asks that this lab cannot do, before anything is sent.
import { refuse } from "../../files/input-error.js";
import type { PhoneSpec } from "../../files/phone-spec.js";
import type { Scenario } from "../../files/scenario.js";
import type { Step } from "../../files/steps.js";
import { needsOf } from "../../play/actions.js";
import type { Need } from "../../play/needs.js";
import { describeAction } from "../../play/player.js";
import { CATALOGUE, roleNamed } from "../../topology/catalogue.js";
import { hasRadio } from "../../topology/phones.js";
import type { Casting } from "./casting.js";

const VIRTUAL_SETTINGS = ["link.block", "link.duplication", "link.reordering", "link.stallMs"];

const noNode = (title: string) => `the core is someone else's, and has no ${title} of ours`;

/** Says why the lab lacks it, if it does. */
function whyNot(need: Need, casting: Casting): string | undefined {
  const { plan, phones, outsiders, hasOwnAddresses } = casting;
  if (need.kind === "virtual time") return "it needs virtual time";
  if (need.kind === "visited network") return plan.core && noNode("visited network");
  if (need.kind === "listener")
    return need.phones.every((phone) => whyNot({ kind: "simulated", phone }, casting))
      ? `the lab runs neither ${need.phones.join(" nor ")}, so it hears nothing of their call`
      : undefined;
  if (need.kind === "own node")
    return !plan.core && casting.nodes.includes(need.role)
      ? undefined
      : `this process does not run the node ${need.role}`;
  if (need.kind === "node") {
    const { title, brokerRole } = CATALOGUE[roleNamed(need.role) ?? "pcscf"];
    if (plan.core) return noNode(title);
    // An MME, an MSC or a gateway elsewhere must speak our frames to be of any use.
    if (brokerRole === "server" && plan.elsewhere.has(need.role)) return `the ${title} is someone else's`;
    return need.phone === undefined ? undefined : whyNot({ kind: "simulated", phone: need.phone }, casting);
  }
  const outsider = outsiders.find(({ name }) => name === need.phone);
  if (outsider && !outsider.device) return `${need.phone} is a number that someone else answers`;
  if (need.kind === "control") return undefined;
  if (need.kind === "radio") {
    const phone = phones.find(({ spec }) => spec.name === need.phone);
    if (plan.core) return noNode("MME");
    return phone && !hasRadio(phone, plan) ? `${need.phone} has no radio, which takes a card of its own` : undefined;
  }
  if (outsider) return `${need.phone} is a device that the lab does not run`;
  return need.kind === "addresses" && !hasOwnAddresses
    ? "each flow needs an address of its own, which the lab has only on Linux's loopback"
    : undefined;
}

function demandsOf(step: Step): [what: string, needs: readonly Need[]][] {
  if (step.kind === "lab") return [[`play "lab: ${step.command}"`, [{ kind: "virtual time" }]]];
  if (step.kind === "action") return [[`play "${describeAction(step)}"`, needsOf(step)]];
  return step.kind === "expect" ? step.checks.map(({ text, needs = [] }) => [`check "${text}"`, needs]) : [];
}

function whyNotSetUp(spec: PhoneSpec, casting: Casting): string | undefined {
  const { name: phone, network, identity, isStranger, isOff, subscriber, ringDelayMs, flows } = spec;
  const needsHss = identity !== undefined || isStranger === true;
  const isSpecial =
    needsHss || isOff === true || (network ?? subscriber ?? ringDelayMs ?? flows?.further?.[0]) !== undefined;
  const isShared = casting.outsiders.some(({ name }) => name === subscriber);
  return (
    (isSpecial ? whyNot({ kind: "simulated", phone }, casting) : undefined) ??
    (isShared ? `the lab does not run ${subscriber ?? ""}, whose subscription it shares` : undefined) ??
    (network && whyNot({ kind: "visited network" }, casting)) ??
    (needsHss && !casting.nodes.includes("hss") ? "its subscription needs an HSS in this process" : undefined)
  );
}

export function refuseWhatItLacks(scenario: Scenario, casting: Casting): void {
  for (const key of Object.keys(casting.plan.given)) {
    const place = key in scenario.settings ? `${scenario.settingsPlace ?? ""}: ` : "";
    if (VIRTUAL_SETTINGS.includes(key)) refuse(`${place}${key} needs virtual time.`);
    if (casting.plan.core && !key.startsWith("link."))
      refuse(`${place}${key} has no effect: the core is someone else's.`);
  }
  for (const spec of scenario.phones) {
    const why = whyNotSetUp(spec, casting);
    if (why) refuse(`${spec.place ?? ""}: This lab cannot set up ${spec.name}: ${why}.`);
  }
  for (const step of scenario.steps) {
    for (const [what, needs] of demandsOf(step)) {
      const why = needs.map((need) => whyNot(need, casting)).find(Boolean);
      if (why) refuse(`${step.place ?? ""}: This lab cannot ${what}: ${why}.`);
    }
  }
}

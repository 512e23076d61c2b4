// Whom a button calls, as in `anna & ben, porter`: Anna and Ben together, and then the porter.
import { CALL_LIST_STEPS, PHONE_CALLS, URI_LENGTH } from "../../limits.js";
import { isUri } from "../../sip/message/uri.js";
import { rule } from "../apps/settings.js";

/** The user part of a URI may hold commas of its own. */
const ONE_URI = /^sips?:[^ :@]*@[^ ,]*$/i;

/** Each step has the addresses that ring together. */
export function stepsOf(list: string): string[][] {
  if (ONE_URI.test(list)) return [[list]];
  return list.split(",").map((step) => step.split(" & ").map((target) => target.trim()));
}

const isTarget = (target: string) => target !== "" && isUri(`sip:${target.replaceAll("#", "%23")}`);

export const CALL_LIST = rule(
  `a SIP URI, a number or a user name; or up to ${CALL_LIST_STEPS} with commas between, where "A & B" rings two together`,
  (given) => {
    const steps = given.length <= URI_LENGTH ? stepsOf(given) : [[""]];
    const fits = steps.every((step) => step.length <= PHONE_CALLS && step.every(isTarget));
    return fits && steps.length <= CALL_LIST_STEPS ? given : undefined;
  },
);

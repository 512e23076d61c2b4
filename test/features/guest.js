// A phone with the manual's example feature, for each engine.
import { Phone } from "#firmware/ue/phone.js";
import { autoAnswer } from "../../docs/examples/auto-answer.js";

export function start(platform, { account, callers }) {
  new Phone(platform, { account, features: [autoAnswer(callers)] });
}

// Runs on XS. A message comes through the platform's store, outside the count.
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { parseMessage } from "#firmware/sip/message/parse.js";
import { job } from "./baton.js";

let bytes;
const kept = [];

export function take(_, platform) {
  bytes = platform.load("message");
}

export const parse = () => job(bytes);

export const judge = () => parseMessage(bytes, PHONE_SIP_LIMITS).problem?.status ?? 0;

export function keep() {
  kept.push(parseMessage(bytes, PHONE_SIP_LIMITS));
  bytes = undefined;
}

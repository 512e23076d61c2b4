// A failure response, as its first sender gave it.
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { detached } from "../../trace/text.js";
import type { SipSeen } from "../reading/traffic.js";
import type { Place } from "./findings.js";

const LONGEST_PHRASE = 200;
const MEANINGS: Partial<Record<number, string>> = {
  400: "it could not read the request",
  401: "it did not accept the credentials, or got none",
  403: "it does not allow this user that",
  404: "it knows no such user or number",
  407: "it did not accept the credentials, or got none",
  408: "the next hop did not answer in time",
  420: "it lacks an extension that was required",
  423: "the registration asked for is too short",
  480: "the user is not registered, or did not answer",
  483: "the request went round in a loop",
  484: "the number is incomplete",
  486: "the user is busy",
  488: "it accepts nothing that the offer has",
  503: "it is overloaded, or cannot reach the next hop",
  603: "the user declined",
};

export interface Refusal extends Place {
  readonly status: number;
  /** The status line, and the cause as the sender gives it or else as the status has it. */
  readonly text: string;
  readonly warningCode: number | undefined;
}

export function refusalOf({ message, from, at, payload }: SipSeen): Refusal {
  const { status, reason } = message;
  const [, code, warning] = /^(\d{3}) \S+ "(.*)"/.exec(message.header("Warning") ?? "") ?? [];
  const given = (warning ?? parameter(message.header("Reason"), "text"))?.slice(0, LONGEST_PHRASE);
  const cause = given ? `, saying “${given}”` : MEANINGS[status] ? `: ${MEANINGS[status]}` : "";
  const text = detached(`${status} ${reason.slice(0, LONGEST_PHRASE)}${cause}`);
  return { status, text, warningCode: Number(code) || undefined, frame: payload.frame, at, host: from };
}

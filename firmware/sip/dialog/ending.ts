// Why a call ended, as it is read from and written into SIP (RFC 3326, RFC 6432).
import { parseDecimal } from "../../bytes/text.js";
import { Cause, causeOfStatus, describeCause } from "../../cs/causes.js";
import type { SipMessage } from "../message/message.js";
import { describeResponse } from "../message/status.js";
import { leadingToken, parameter, quoteLine } from "../message/syntax.js";
import type { Headers } from "./dialog.js";

const MAX_TEXT = 160;

export interface Ending {
  /** Q.850 */
  readonly cause: number;
  /** For a person. */
  readonly text: string;
  /** The failure response, if that is what ended it. */
  readonly status?: number | undefined;
  /** The handover that began this leg was called off, and the call goes on elsewhere. */
  readonly isHandoverCancelled?: boolean;
  /** For a BYE, from a node that passes on what the other party said. A CANCEL takes only its Reason. */
  readonly headers?: Headers | undefined;
}

export function endingOf(cause: number, text = describeCause(cause)): Ending {
  return { cause, text };
}

export const HANDOVER_CANCELLED: Ending = Object.freeze({
  cause: Cause.normal,
  text: "handover cancelled",
  isHandoverCancelled: true,
});

/** How an MSC says so. Cause 487 is the phone's. */
export const HANDOVER_CALLED_OFF: Ending = Object.freeze({ ...HANDOVER_CANCELLED, cause: Cause.unspecified });

function reasonOf(message: SipMessage, protocol: string): string | undefined {
  return message.list("Reason").find((entry) => leadingToken(entry) === protocol);
}

/** TS 24.237 marks a cancelled or failed handover by the cause alone. */
export function saysHandoverCancelled(message: SipMessage): boolean {
  return parameter(reasonOf(message, "sip"), "cause") === "487";
}

/** From a BYE, a CANCEL or a failure response. */
export function readEnding(message: SipMessage, advice?: string): Ending {
  const reason = reasonOf(message, "q.850");
  const status = message.status || undefined;
  const cause = parseDecimal(parameter(reason, "cause"), 127) ?? (status ? causeOfStatus(status) : Cause.normal);
  const given = parameter(reason, "text")?.slice(0, MAX_TEXT);
  let text = given ?? describeCause(cause);
  if (status) text = given?.startsWith(`${status} `) ? given : describeResponse(message) + (given ? `: ${given}` : "");
  if (advice) text += `; ${advice}`;
  const isHandoverCancelled = saysHandoverCancelled(message) || (!status && cause === Cause.unspecified);
  return { cause, text, status, isHandoverCancelled };
}

export function reasonHeader({ cause, text, isHandoverCancelled, headers }: Ending): string {
  if (headers?.Reason) return String(headers.Reason);
  const isPhonesWord = isHandoverCancelled && cause !== Cause.unspecified;
  return `${isPhonesWord ? "SIP;cause=487" : `Q.850;cause=${cause}`};text=${quoteLine(text.slice(0, MAX_TEXT))}`;
}

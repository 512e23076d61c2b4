// Key presses in INFO requests. No standard defines the two bodies that peers use.
import { keyOfEvent } from "../media/dtmf.js";
import { bodyOfType } from "./message/body.js";
import type { SipMessage } from "./message/message.js";

/** `Signal=5`, and other lines. */
export const DTMF_RELAY_TYPE = "application/dtmf-relay";
/** The key alone. */
export const DTMF_TYPE = "application/dtmf";

const SIGNAL = /signal[ \t]{0,4}=[ \t]{0,4}([0-9]{1,2}|[*#A-D])(?![0-9A-Z])/i;
const BARE_KEY = /^\s{0,4}([0-9]{1,2}|[*#A-D])\s{0,4}$/i;

/** A key is given as itself, or as its event code: 10 for `*`, 11 for `#`, and 12 to 15 for A to D. */
export function keyOfInfo(info: SipMessage): string | undefined {
  const body = bodyOfType(info, DTMF_RELAY_TYPE) ?? bodyOfType(info, DTMF_TYPE) ?? "";
  const written = (SIGNAL.exec(body) ?? BARE_KEY.exec(body))?.[1];
  return written?.length === 2 ? keyOfEvent(Number(written)) : written?.toUpperCase();
}

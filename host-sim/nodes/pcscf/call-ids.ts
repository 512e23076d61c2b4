// Gives each dialog one Call-ID towards the phone and another towards the core, as a border controller does.
import { decodeText } from "../../../firmware/bytes/text.js";
import { DIALOG_INFO_TYPE } from "../../../firmware/sip/continuity.js";
import type { Draft } from "../../../firmware/sip/message/draft.js";
import { leadingToken } from "../../../firmware/sip/message/syntax.js";

const ALPHABETS = ["0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
/** Each starts with a Call-ID. */
const NAMING_HEADERS = ["Call-ID", "Replaces", "Target-Dialog", "Join"];

function rotate(character: string): string {
  const alphabet = ALPHABETS.find((each) => each.includes(character));
  return alphabet?.charAt((alphabet.indexOf(character) + alphabet.length / 2) % alphabet.length) ?? character;
}

/** The Call-ID on the other side. It is its own inverse, so no table is needed. */
export const otherCallId = (callId: string): string => callId.replace(/[^\W_]/g, rotate);

/** As `otherCallId`, within a URI or XML. No letter or digit needs an escape, so the escapes stay. */
const aroundEscapes = (text: string) =>
  text.replace(/%[\da-f]{2}|&#?\w+;|\w/gi, (piece) => (piece.length > 1 ? piece : rotate(piece)));

/** Wherever the message names a dialog. */
export function rewriteCallIds(draft: Draft): void {
  for (const name of NAMING_HEADERS) {
    const value = draft.get(name);
    if (value !== undefined) draft.set(name, value.replace(/^[^;]*/, otherCallId));
  }
  const referTo = draft.get("Refer-To");
  if (referTo)
    draft.set("Refer-To", referTo.replace(/(?<=[?&](?:Replaces|Target-Dialog)=).*?(?=%3B|[&>])/gi, aroundEscapes));
  const type = draft.get("Content-Type");
  if (leadingToken(type) === DIALOG_INFO_TYPE)
    draft.setBody(type, decodeText(draft.body).replace(/(?<=\scall-id=")[^"]*/g, aroundEscapes));
}

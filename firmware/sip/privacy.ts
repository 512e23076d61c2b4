// A caller's wish not to be named (RFC 3323, RFC 3325).
import type { SipMessage } from "./message/message.js";
import { ANONYMOUS_URI } from "./message/uri.js";

export const ANONYMOUS_PARTY = `"Anonymous" <${ANONYMOUS_URI}>`;
const WITHHOLDING = /(^|[;,\s])(id|user|header)($|[;,\s])/i;

export function withholdsIdentity(message: SipMessage): boolean {
  const values = message.headers("Privacy").join();
  // Handsets send `none` in every call, and a regular expression is dear on XS.
  return values !== "" && values !== "none" && WITHHOLDING.test(values);
}

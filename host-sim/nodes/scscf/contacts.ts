// Reads the contacts of a REGISTER (RFC 3261 10.3, RFC 5626 6).
import { parseDecimal } from "../../../firmware/bytes/text.js";
import { parameter, splitOutside, withParameter } from "../../../firmware/sip/message/syntax.js";
import { parseAddress, parseSipUri, uriOf, uriParameter } from "../../../firmware/sip/message/uri.js";
import { instanceOf } from "../identity.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import type { Contact } from "./binding.js";

const DEFAULT_EXPIRES = 3600;
const MAX_REG_ID = 2 ** 31 - 1;
/** Only a registrar may write these. */
const OWN_PARAMETERS = ["expires", "pub-gruu", "temp-gruu"];

export interface ExpiryLimits {
  readonly minExpires: number;
  readonly maxExpires: number;
}

/** Refuses the request, and returns nothing, if its contacts cannot be taken. */
export function readContacts(request: ProxiedRequest, limits: ExpiryLimits): Contact[] | "all" | undefined {
  const { message, incoming } = request;
  const values = message.list("Contact");
  const general = parseDecimal(message.header("Expires"), Infinity);
  if (values.length === 1 && values[0] === "*" && general === 0) return "all";
  // The last entry is the one nearest the phone.
  const keepsFlows = uriParameter(parseSipUri(uriOf(message.list("Path").at(-1))), "ob") !== undefined;
  const contacts = values.map((written) => {
    const { uri = "", rest = "" } = parseAddress(written) ?? {};
    const kept = OWN_PARAMETERS.reduce((value, name) => withParameter(value, name, undefined), rest);
    const instance = instanceOf(written);
    // A reg-id means nothing without an instance.
    const regId = instance && parameter(written, "reg-id");
    const seconds = parseDecimal(parameter(written, "expires"), Infinity) ?? general ?? DEFAULT_EXPIRES;
    return {
      uri,
      instance,
      value: [`<${uri}>`, ...splitOutside(kept, ";", 64).slice(1)].join(";"),
      regId: regId === undefined ? undefined : (parseDecimal(regId, MAX_REG_ID) ?? 0),
      seconds: Math.min(seconds, limits.maxExpires),
    };
  });
  const live = contacts.filter(({ seconds }) => seconds > 0);
  const hasRegId = ({ regId }: Contact) => regId !== undefined;
  if (contacts.some(({ uri }) => uri === "")) request.refuse(400, "a Contact holds no address");
  else if (contacts.some(({ regId }) => regId === 0)) request.refuse(400, `a reg-id is from 1 to ${MAX_REG_ID}`);
  else if (live.length > 1 && live.some(hasRegId)) request.refuse(400, "a REGISTER with a reg-id binds one contact");
  else if (!keepsFlows && contacts.some(hasRegId) && message.lists("Supported", "outbound"))
    request.refuse(439, "the first proxy does not keep flows");
  else if (live.some(({ seconds }) => seconds < limits.minExpires))
    incoming?.send(incoming.draft(423).add("Min-Expires", limits.minExpires));
  else return keepsFlows ? contacts : contacts.map((contact) => ({ ...contact, regId: undefined }));
  return undefined;
}

import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { decodeText } from "../../../../firmware/bytes/text.js";
import type { Stream } from "../../../../firmware/sdp/sdp.js";
import { IMS_TYPE } from "../../../../firmware/sip/emergency/ims-body.js";
import { bodyOfType, partsOf } from "../../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { leadingToken, parameter } from "../../../../firmware/sip/message/syntax.js";
import { displayNameOf, uriOf } from "../../../../firmware/sip/message/uri.js";
import { readReferTo } from "../../../../firmware/sip/transfer/refer-to.js";
import { formatReplaces } from "../../../../firmware/sip/transfer/replaces.js";
import { listedVersions } from "../../../../firmware/sip/versions/accept.js";
import { versionsIn } from "../../../../firmware/sip/versions/body-type.js";
import { isEmergencyContact } from "../../../nodes/identity.js";
import type { Description } from "../../ladder/row.js";
import { hideSecrets } from "../../text.js";
import { joinGist } from "./fields.js";
import { CIRCUIT_TAG } from "../../../../firmware/sip/continuity.js";

const STATE_AND_EVENT = /<(?:state-info|direction|event)>([^<]{1,40})</g;
const CONTACT_EVENT = /<contact\s[^>]{0,200}?\bevent="([a-z]{1,20})"/g;

/** `+15555501001` for a number in a SIP or tel URI, and `bob` for `sip:bob@example.com`. */
export function shortUri(uri: string): string {
  return /^(?:tel:|sips?:(?=[^@]*@))([^@;:]+)/i.exec(uri)?.[1] ?? uri;
}

function labelOf({ method, status, reason, toTag }: SipMessage): string {
  if (status === 0) return method === "INVITE" && toTag !== "" ? "re-INVITE" : method;
  return status < 200 || status === 401 ? `${status} ${reason}` : `${status} ${reason} (${method})`;
}

function registerGist(register: SipMessage): string | undefined {
  if ((parameter(register.header("Contact"), "expires") ?? register.header("Expires")) === "0") return "expires 0";
  const credentials = register.header("Authorization") ?? "";
  if (/\bauts\s*=/i.test(credentials)) return "resynchronises";
  const count = parseInt(/\bnc\s*=\s*([0-9a-f]{8})/i.exec(credentials)?.[1] ?? "", 16);
  if (count > 1) return `nonce count ${count}`;
  return /\bresponse\s*=\s*"[^"]/i.test(credentials) ? "answers the challenge" : undefined;
}

function bindingsGist(response: SipMessage): string | undefined {
  const count = response.method === "REGISTER" && response.status === 200 ? response.list("Contact").length : 0;
  return count > 1 ? `${count} bindings` : undefined;
}

/** The version of a 3gpp-ims body, and any action that it asks for. */
function imsGist(message: SipMessage): string | undefined {
  const part = partsOf(message).find(({ type }) => leadingToken(type) === IMS_TYPE);
  const accepted = message.status === 415 ? listedVersions(message.list("Accept"), IMS_TYPE, "") : undefined;
  if (!part) return accepted && `reads ${accepted.join()}`;
  const kind = leadingToken(part.disposition).replace("3gpp-", "") || "3gpp-ims";
  return joinGist(`${kind} v${versionsIn(part.type).join()}`, /emergency-registration/.exec(part.text)?.[0]);
}

function replacesGist(value: string | undefined): string | undefined {
  return value && `Replaces ${parameter(value, "label") ?? ""}`.trim();
}

function requestGist(message: SipMessage): string | undefined {
  switch (message.method) {
    case "INVITE":
      return message.toTag === ""
        ? joinGist(shortUri(message.uri), replacesGist(message.header("Replaces")))
        : undefined;
    case "REFER": {
      const wish = readReferTo(message);
      if (wish === "pull" || "fault" in wish) return wish === "pull" ? "asks it to pull" : undefined;
      return joinGist(shortUri(wish.target), replacesGist(wish.replaces && formatReplaces(wish.replaces)));
    }
    case "REGISTER": {
      const regId = parameter(message.header("Contact"), "reg-id");
      return joinGist(
        isEmergencyContact(uriOf(message.header("Contact"))) && "emergency",
        regId && `reg-id ${regId}`,
        registerGist(message),
      );
    }
    case "SUBSCRIBE":
      return leadingToken(message.header("Event"));
    case "NOTIFY": {
      const events = Array.from(decodeText(message.body).matchAll(CONTACT_EVENT), (match) => match[1]);
      return joinGist(
        leadingToken(message.header("Event")),
        ...new Set(events),
        /^SIP\/2\.0 (\d{3})/.exec(decodeText(message.body))?.[1],
      );
    }
    case "INFO":
      return joinGist(...Array.from(decodeText(message.body).matchAll(STATE_AND_EVENT), (match) => match[1]));
    default:
      return undefined;
  }
}

/** 100 Trying, a bare PRACK, a phone's check of its registration, and an MSC's refresh of one. */
function isUpkeep(message: SipMessage): boolean {
  const { status, method, bodyLength, cseq } = message;
  if (status === 100 || method === "PRACK") return bodyLength === 0;
  if (method === "OPTIONS") return /^<sip:[^@:>]+>/.test(message.header("To") ?? "");
  if (method !== "REGISTER") return false;
  if (bodyLength > 0) return /\r\nCSeq: 2 REGISTER[^]*g\.3gpp\.ics=/.test(bodyOfType(message, "message/sip") ?? "");
  return cseq === 2 && message.list("Contact").some((contact) => contact.includes(CIRCUIT_TAG));
}

export function describeSip(message: SipMessage, voice: Stream | undefined): Description {
  const { status, problem, callId, cseq, method, fromTag } = message;
  const detail = hideSecrets(decodeText(message.bytes)).replaceAll("\r\n", "\n");
  if (problem)
    return {
      protocol: "SIP",
      label: "bad SIP",
      gist: problem.text,
      detail,
      failure: true,
      dialog: callId || undefined,
    };
  const caller = labelOf(message) === "INVITE" && displayNameOf(message.header("From") ?? "");
  const gist = joinGist(
    status === 0 ? requestGist(message) : bindingsGist(message),
    imsGist(message),
    caller && `from “${caller}”`,
    parameter(message.header("Reason"), "text"),
    voice?.direction !== "sendrecv" && voice?.direction,
    voice && `SDP ${formatEndpoint(voice)}`,
  );
  return {
    protocol: "SIP",
    label: labelOf(message),
    gist: hideSecrets(gist),
    detail,
    routine: status < 300 && isUpkeep(message),
    failure: status >= 400 && status !== 401 && status !== 407,
    dialog: callId,
    sip: { transaction: `${callId} ${fromTag} ${cseq} ${method}`, status },
  };
}

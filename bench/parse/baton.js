// Baton's side of the two jobs. It runs on Node and on XS.
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { parseMessage } from "#firmware/sip/message/parse.js";
import { findValue, parameter, splitList, splitOutside } from "#firmware/sip/message/syntax.js";
import { uriOf } from "#firmware/sip/message/uri.js";
import { parseVia } from "#firmware/sip/message/via.js";

function fieldsOf(message) {
  const { problem, status, method, callId, cseq, branch, fromTag, toTag, bodyLength } = message;
  if (problem) throw new Error(problem.text);
  return [status || method, callId, cseq, method, branch, fromTag, toTag, bodyLength];
}

export const job = (bytes) => fieldsOf(parseMessage(bytes, PHONE_SIP_LIMITS));

export function everyHeader(bytes) {
  const message = parseMessage(bytes, PHONE_SIP_LIMITS);
  const found = fieldsOf(message);
  message.forEachHeader((name, value) => {
    switch (name) {
      case "Via":
        for (const entry of splitList(value)) found.push(parseVia(entry).host, parameter(entry, "branch"));
        break;
      case "From":
      case "To":
      case "Contact":
      case "Route":
      case "Record-Route":
      case "Path":
        for (const entry of splitList(value)) found.push(uriOf(entry));
        break;
      case "Authorization":
      case "WWW-Authenticate":
        found.push(findValue(splitOutside(value.slice(value.indexOf(" ")), ",", 48), "nonce"));
        break;
      default:
        found.push(value);
    }
  });
  return found;
}

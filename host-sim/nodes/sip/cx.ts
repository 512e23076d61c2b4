// What the I-CSCF and the S-CSCF share in asking the HSS.
import type { Platform } from "../../../firmware/platform.js";
import { parseDigest, type DigestParameters } from "../../../firmware/sip/auth/digest.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseSipUri, unescapeUri, uriOf } from "../../../firmware/sip/message/uri.js";
import { DiameterClient, experimentalResult } from "../../diameter/client.js";
import { Application, ImsResult } from "../../diameter/dictionary.js";
import type { Avps } from "../../diameter/message.js";
import { diameterIdentity, type Directory } from "../directory.js";
import type { ProxiedRequest } from "./proxied-request.js";

export function connectToHss(platform: Platform, directory: Directory, node: string): DiameterClient {
  return new DiameterClient(platform, diameterIdentity(directory, node, Application.cx), directory.hss);
}

export interface Registrant {
  readonly publicIdentity: string;
  readonly privateIdentity: string;
}

/** Without credentials, the private identity is taken from To. Refuses a REGISTER whose To is not a SIP URI. */
export function registrantOf(request: ProxiedRequest): Registrant | undefined {
  const to = parseSipUri(uriOf(request.message.header("To")));
  if (!to) request.refuse(400, "To must be a SIP URI");
  const privateIdentity = credentialsOf(request.message)?.get("username");
  return (
    to && {
      publicIdentity: `sip:${to.user}@${to.host}`,
      privateIdentity: privateIdentity ?? `${unescapeUri(to.user)}@${to.host}`,
    }
  );
}

/** A node asks several times running about one REGISTER. */
let last: { readonly register: SipMessage; readonly credentials: DigestParameters | undefined } | undefined;

/** Those of another scheme are ignored. */
export function credentialsOf(register: SipMessage): DigestParameters | undefined {
  if (last?.register !== register)
    last = { register, credentials: register.headers("Authorization").map(parseDigest).find(Boolean) };
  return last.credentials;
}

export function refuseRegistration(request: ProxiedRequest, answer: Avps | undefined): void {
  const code = experimentalResult(answer);
  if (!answer) request.refuse(504, "the HSS does not answer");
  else if (code === ImsResult.userUnknown) request.refuse(403, "the HSS has no such subscriber");
  else if (code === ImsResult.identitiesDontMatch) request.refuse(403, "the user name does not belong to that URI");
  else
    request.refuse(
      403,
      answer.text("Error-Message") ?? `the HSS refused with ${code ?? answer.number("Result-Code") ?? 0}`,
    );
}

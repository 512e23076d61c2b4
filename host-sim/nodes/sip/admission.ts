// Whether a proxy has the capacity for one more request. What it has taken on comes first, so only new ones are refused.
import { serviceOfUri, type EmergencyNumbers } from "../../../firmware/sip/emergency/services.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { NodePlatform } from "../../platform/node-platform.js";
import { isEmergencyContact } from "../identity.js";

/** Forwarded requests that wait for their final response. */
export const MOST_OPEN_BRANCHES = 20_000;
/** How long a request may have waited to be read. It is well short of the 500 ms after which senders repeat. */
export const LONGEST_WAIT_MS = 100;
const LOG_EVERY_MS = 10_000;

export class Admission {
  openBranches = 0;
  /** Beyond those that every network has. An emergency call is never refused. */
  emergencyNumbers: EmergencyNumbers = {};
  private loggedAt = -Infinity;

  constructor(
    private readonly platform: NodePlatform,
    private readonly port: number,
  ) {}

  /** For a request outside a dialog. Returns the reason if there is no capacity for it. */
  refusalOf(request: SipMessage): string | undefined {
    const why =
      (this.platform.backlogMs?.(this.port) ?? 0) > LONGEST_WAIT_MS
        ? "overloaded: requests come faster than they can be handled"
        : this.openBranches >= MOST_OPEN_BRANCHES
          ? "overloaded: too many requests wait for an answer"
          : undefined;
    if (why === undefined || this.isEmergency(request)) return undefined;
    const now = this.platform.now();
    if (now - this.loggedAt < LOG_EVERY_MS) return why;
    this.loggedAt = now;
    this.platform.log("warning", `503 to new requests: ${why}`);
    return why;
  }

  private isEmergency(request: SipMessage): boolean {
    if (request.method === "REGISTER") return isEmergencyContact(uriOf(request.list("Contact")[0]));
    return request.method === "INVITE" && serviceOfUri(request.uri, this.emergencyNumbers) !== undefined;
  }
}

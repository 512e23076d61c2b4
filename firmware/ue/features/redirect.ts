// The targets that 3xx responses give one call (RFC 3261 8.1.3.4).

import { REDIRECTS } from "../../limits.js";
import type { Ending } from "../../sip/dialog/ending.js";
import type { SipMessage } from "../../sip/message/message.js";
import { parameter } from "../../sip/message/syntax.js";
import { sameUri, sameUriParameters, schemeOf, uriOf } from "../../sip/message/uri.js";
import { hopOfUri } from "../../sip/transport/hop.js";
import { hasCallScheme } from "../core/addresses.js";
import type { CoreFeature } from "../core/feature.js";
import type { LegExtension, SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";

const preferenceOf = (contact: string) => Number(parameter(contact, "q") ?? 1) || 0;

/** A leg gets its list of targets at its first failure. An emergency call has its own ways to try. */
export const REDIRECT: CoreFeature & LegExtension = Object.freeze({
  extendLeg: ({ call }: SipLeg) => (call.direction === "outgoing" ? REDIRECT : undefined),
  onFailed(leg: SipLeg, ending: Ending, response: SipMessage) {
    if (leg.call.emergency) return ending;
    const redirects = new Redirects(leg.line, leg.target);
    leg.extensions = leg.extensions.map((each) => (each === REDIRECT ? redirects : each));
    return redirects.onFailed(leg, ending, response);
  },
});

class Redirects implements LegExtension {
  /** Why the last response led nowhere, if it was a redirect. */
  private fault: string | undefined;
  /** The target that was dialled, those tried since, and then those still to try. */
  private readonly targets: string[];
  private tried = 1;

  constructor(
    private readonly line: SipLine,
    first: string,
  ) {
    this.targets = [first];
  }

  onFailed(leg: SipLeg, ending: Ending, response: SipMessage): Ending | undefined {
    const target = leg.call.emergency ? undefined : this.next(response);
    if (!target) return this.fault ? { ...ending, text: `${ending.text}; ${this.fault}` } : ending;
    this.line.agent.platform.log("decision", `redirected to ${target}`);
    leg.redial(target);
    return undefined;
  }

  /** Where to call after this failure, if anywhere. 305 would change the proxy, and 380 describes a service. */
  private next(response: SipMessage): string | undefined {
    const { status } = response;
    this.fault = undefined;
    if (status >= 600 || status === 380 || status === 487) return undefined;
    if (status < 400 && status !== 305) this.learn(response);
    return this.targets[this.tried++];
  }

  private learn(response: SipMessage): void {
    const { targets } = this;
    const contacts = response.list("Contact").map((contact, at) => ({ contact, at, q: preferenceOf(contact) }));
    let place = this.tried;
    this.fault = "the redirect names no address that this phone can call";
    for (const { contact } of contacts.sort((a, b) => b.q - a.q || a.at - b.at)) {
      // Headers in the URI are dropped: they would let the peer write into our request.
      const named = uriOf(contact)?.split("?", 1)[0] ?? "";
      const uri = hasCallScheme(named) ? this.line.uriToDial(named) : undefined;
      if (!uri) continue;
      if (this.isDowngrade(uri)) this.fault = "the redirect would take the call off TLS";
      else if (targets.some((known) => sameUri(known, uri) && sameUriParameters(known, uri)))
        this.fault = "the redirects go round in a loop";
      else if (targets.length > REDIRECTS) this.fault = `the call was redirected more than ${REDIRECTS} times`;
      else targets.splice(place++, 0, uri);
    }
  }

  private isDowngrade(uri: string): boolean {
    const [first = ""] = this.targets;
    if (schemeOf(first) === "sips") return schemeOf(uri) !== "sips";
    const isDirect = this.line.route.length === 0;
    return isDirect && hopOfUri(first)?.transport === "TLS" && hopOfUri(uri)?.transport !== "TLS";
  }
}

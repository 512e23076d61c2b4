// The S-CSCF: takes each new request through the served user's application servers, then on towards the callee.
import type { Platform } from "../../../firmware/platform.js";
import { MMTEL_SERVICE } from "../../../firmware/sip/continuity.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter, splitOutside } from "../../../firmware/sip/message/syntax.js";
import { uriOf, uriParameter } from "../../../firmware/sip/message/uri.js";
import { nextHopOf } from "../../../firmware/sip/transport/hop.js";
import type { DiameterClient } from "../../diameter/client.js";
import { isCoreAddress, routeTo, type Directory } from "../directory.js";
import { connectToHss } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Proxy } from "../sip/proxy.js";
import { Registrar, type Binding, type ExpiryLimits, type Served } from "./registrar.js";

/** The part of RFC 3841 that picks a domain: contacts that must have some feature tags, or must not. */
function suits({ contact }: Binding, request: SipMessage): boolean {
  const hasAll = (preference: string) =>
    splitOutside(preference, ";", 64)
      .map((piece) => piece.split("=")[0]?.trim().toLowerCase() ?? "")
      .every((name) => !name.startsWith("+") || parameter(contact, name) === parameter(preference, name));
  const demands = request
    .list("Accept-Contact")
    .filter((each) => ["require", "explicit"].every((name) => parameter(each, name) === ""));
  return demands.every(hasAll) && !request.list("Reject-Contact").some((each) => each.includes("+") && hasAll(each));
}

export class Scscf extends Proxy {
  private readonly hss: DiameterClient;
  private readonly registrar: Registrar;

  constructor(
    platform: Platform,
    private readonly directory: Directory,
    limits: ExpiryLimits,
  ) {
    super(platform, directory.scscf.port);
    this.hss = connectToHss(platform, directory, "scscf");
    this.registrar = new Registrar(this.layer, directory, this.hss, limits);
  }

  override census(): Record<string, number> {
    return { ...super.census(), challenges: this.registrar.authenticator.size };
  }

  override close(): void {
    this.registrar.close();
    this.hss.close();
    super.close();
  }

  protected route(request: ProxiedRequest): void {
    const { message, draft, ownRoute } = request;
    if (!isCoreAddress(this.directory, request.source.address))
      return request.refuse(403, "phones must go through the P-CSCF");
    if (message.method === "REGISTER") return this.registrar.register(request);
    if (request.isInDialog) {
      const staysInside = isCoreAddress(this.directory, nextHopOf(draft)?.address);
      return staysInside ? request.forward() : request.refuse(403, "the next hop is outside this network");
    }
    // A request that comes back from an application server says in its Route how far it had come.
    const sessionCase = ownRoute?.user === "orig" ? "orig" : "term";
    const passed = Number(uriParameter(ownRoute, "passed") ?? 0);
    const named = passed > 0 ? uriOf(message.header("P-Served-User")) : undefined;
    const served = this.registrar.find(
      named ?? (sessionCase === "orig" ? uriOf(message.list("P-Asserted-Identity")[0]) : message.uri),
    );
    if (!served)
      return sessionCase === "orig"
        ? request.refuse(403, "the caller is not registered")
        : request.refuse(480, "the subscriber is not registered");

    draft.set("Route").set("P-Served-User").prepend("Record-Route", routeTo(this.directory.scscf));
    if (draft.get("P-Preferred-Service") === MMTEL_SERVICE)
      draft.set("P-Preferred-Service").set("P-Asserted-Service", MMTEL_SERVICE);
    const { criteria, identities } = served.profile;
    const next = criteria.findIndex((criterion, at) => at >= passed && criterion.matches(message.method, sessionCase));
    if (next >= 0) {
      draft.add(
        "Route",
        `<${criteria[next]?.server ?? ""};lr>, ${routeTo(this.directory.scscf, sessionCase, `;passed=${next + 1}`)}`,
      );
      draft.add("P-Served-User", `<${identities[0] ?? ""}>;sescase=${sessionCase};regstate=reg`);
    } else if (sessionCase === "orig") {
      draft.add("Route", routeTo(this.directory.icscf));
    } else {
      return this.deliver(request, served);
    }
    request.forward();
  }

  private deliver(request: ProxiedRequest, { bindings }: Served): void {
    const { message, draft } = request;
    const targets = bindings.filter((binding) => suits(binding, message));
    if (targets.length === 0) return request.refuse(480, "no registered contact suits the request");
    draft.set("P-Called-Party-ID", `<${message.uri}>`);
    request.forward(
      targets.map(({ uri, path }) => {
        const branch = Draft.copyOf(draft).addEach("Route", path);
        branch.uri = uri.split("?", 1)[0] ?? uri;
        return { draft: branch };
      }),
    );
  }
}

// The stateful proxy of RFC 3261 16, which the three CSCFs share.
import type { Platform } from "../../../firmware/platform.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseSipUri, schemeOf, uriOf, type SipUri } from "../../../firmware/sip/message/uri.js";
import type { TransactionLayer, TransactionUser } from "../../../firmware/sip/transaction/layer.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { DEFAULT_PORT, stampVia, type Hop } from "../../../firmware/sip/transport/hop.js";
import { NODE_SIP_LIMITS, type NetworkNode } from "../directory.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { Admission } from "./admission.js";
import { ProxiedRequest } from "./proxied-request.js";
import { ProxyLayer } from "./proxy-layer.js";

const SCHEMES = ["sip", "tel", "urn"];
const RETRY_AFTER_SECONDS = 1;

function hopsLeft(request: SipMessage): number {
  const hops = Number(request.header("Max-Forwards") ?? 70);
  return Number.isInteger(hops) && hops >= 0 ? Math.min(hops, 255) : 70;
}

export abstract class Proxy implements TransactionUser, NetworkNode {
  protected readonly layer: TransactionLayer;
  protected readonly admission: Admission;

  constructor(
    protected readonly platform: Platform,
    private readonly port: number,
    readonly screen: NodeScreen,
  ) {
    this.layer = new ProxyLayer(platform, port, NODE_SIP_LIMITS, this);
    this.admission = new Admission(platform, port);
    this.layer.screen = screen;
  }

  /** Forwards the request or answers it, now or later. */
  protected abstract route(request: ProxiedRequest): void;

  /** Takes out a first Route that names this node by another of its ports. */
  protected leaveOtherSide?(draft: Draft): void;

  onRequest(incoming: Incoming): void {
    const { message, source } = incoming;
    const overload = message.toTag === "" ? this.admission.refusalOf(message) : undefined;
    if (overload)
      return void incoming.send(incoming.draft(503, overload, true).add("Retry-After", RETRY_AFTER_SECONDS));
    // RFC 3261 16.3
    if (!SCHEMES.includes(schemeOf(message.uri))) return incoming.reply(416);
    if (hopsLeft(message) === 0) return incoming.reply(483);
    const required = message.list("Proxy-Require");
    if (required.length > 0) return void incoming.send(incoming.draftUnsupported(required));
    this.route(this.prepare(message, source, incoming));
  }

  onAck(ack: SipMessage, source: Hop): void {
    if (hopsLeft(ack) > 0 && ack.toTag !== "") this.route(this.prepare(ack, source, undefined));
  }

  census(): Record<string, number> {
    return { transactions: this.layer.size, branches: this.admission.openBranches };
  }

  close(): void {
    this.layer.close();
  }

  /** Makes the copy to send on, without the Route entries that name this node (RFC 3261 16.4). */
  private prepare(message: SipMessage, source: Hop, incoming: Incoming | undefined): ProxiedRequest {
    const draft = stampVia(Draft.from(message), source).set("Max-Forwards", hopsLeft(message) - 1);
    this.screen.prune(draft, message);
    let ownRoute: SipUri | undefined;
    this.leaveOtherSide?.(draft);
    for (;;) {
      const top = parseSipUri(uriOf(draft.top("Route")));
      if (top?.host !== this.platform.address || (top.port ?? DEFAULT_PORT) !== this.port) break;
      ownRoute = top;
      draft.shift("Route");
      // A phone that calls another phone of this node passes it twice, under two different names.
      if (top.user !== "") break;
    }
    this.leaveOtherSide?.(draft);
    return new ProxiedRequest(this.layer, this.admission, this.screen, message, source, incoming, draft, ownRoute);
  }
}

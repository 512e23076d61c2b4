// The IBCF: the one way in and out of a network for SIP. It stays on every path, and takes calls through its gateway.
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { withholdsIdentity } from "../../../firmware/sip/privacy.js";
import { nextHopOf } from "../../../firmware/sip/transport/hop.js";
import type { Versions } from "../../../firmware/sip/versions/body-type.js";
import { isCoreAddress, routeTo, type Directory } from "../directory.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Proxy } from "../sip/proxy.js";
import { isSentBy } from "../sip/requests.js";
import { plainScreen } from "../versions/node-screen.js";
import { convertBodies } from "./border-bodies.js";
import { BorderMedia } from "./border-media.js";
import { GatewayControl } from "./gateway-control.js";

export interface BorderOptions {
  /** Where it listens. */
  readonly own: Endpoint;
  /** The other networks' borders. A visited network knows only that of the home network. */
  readonly peers: readonly Endpoint[];
  /** Its name in the bus topics, and its gateway's. */
  readonly device: string;
  readonly gateway: string;
  /** It answers by itself an offer that only moves the media on its own side. */
  readonly switches: boolean;
  /** Of the 3gpp-ims body. It converts among them. */
  readonly versions: Versions;
}

export class Border extends Proxy {
  private readonly gateway: GatewayControl;
  private readonly media: BorderMedia;

  constructor(
    platform: Platform,
    private readonly directory: Directory,
    private readonly options: BorderOptions,
  ) {
    super(platform, options.own.port, plainScreen(platform, "ibcf", options.versions));
    this.gateway = new GatewayControl(platform, options.device, options.gateway);
    this.media = new BorderMedia(this.layer.transport, this.gateway, options.switches);
    // A large request goes by TCP, and should not have to wait a round trip between networks for the connection.
    for (const peer of options.peers) this.layer.transport.connect({ ...peer, transport: "TCP" });
  }

  override census(): Record<string, number> {
    return { ...super.census(), calls: this.media.size };
  }

  override close(): void {
    this.media.close();
    this.gateway.close();
    super.close();
  }

  protected route(request: ProxiedRequest): void {
    const { message, draft, source, ownRoute } = request;
    const { own, peers } = this.options;
    const side = peers.some((peer) => isSentBy(peer, request)) ? "outer" : "inner";
    if (side === "inner" && !isCoreAddress(this.directory, source.address))
      return request.refuse(403, "the sender is neither a node of this network nor a known border");
    if (!(side === "inner" ? this.leadOut(request) : this.leadIn(request)))
      return request.refuse(403, "the route does not cross this border");
    // A visited network must name its roamer to the home network, but need not learn who calls.
    if (side === "inner" && !this.directory.visited && withholdsIdentity(message)) draft.set("P-Asserted-Identity");
    if (request.isInDialog) return ownRoute?.user ? this.media.carry(request, ownRoute.user, side) : request.forward();

    const token = message.method === "INVITE" ? this.media.open(message) : "";
    if (token === undefined) return request.refuse(503, "the border has too many calls");
    draft.prepend(message.method === "REGISTER" ? "Path" : "Record-Route", routeTo(own, token));
    if (token) convertBodies(this.platform, this.screen, request);
    if (token) this.media.carry(request, token, side);
    else request.forward();
  }

  /** Whatever starts in a visited network goes home. */
  private leadOut({ draft, isInDialog }: ProxiedRequest): boolean {
    const [home] = this.options.peers;
    if (this.directory.visited && home && !isInDialog) draft.prepend("Route", routeTo(home));
    const next = nextHopOf(draft);
    return next !== undefined && this.options.peers.some((peer) => sameEndpoint(peer, next));
  }

  private leadIn({ draft, isInDialog }: ProxiedRequest): boolean {
    const staysInside = () => isCoreAddress(this.directory, nextHopOf(draft)?.address);
    const isUnrouted = !isInDialog && draft.top("Route") === undefined && !staysInside();
    if (isUnrouted && !this.directory.visited) draft.add("Route", routeTo(this.directory.icscf));
    return staysInside();
  }
}

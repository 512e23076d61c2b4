// Decides which addresses and ports are one host. An address is one host, unless several programs share it, as on
// loopback: then each is known by the port that it listens on.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Endpoint } from "../../../firmware/platform.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseVia } from "../../../firmware/sip/message/via.js";
import { DEFAULT_PORT } from "../../../firmware/sip/transport/hop.js";
import { Recent } from "../../trace/recent.js";
import type { Payload } from "./payloads.js";

/** Whoever takes another loopback address does so to have one of its own. */
const isLoopback = (address: string) => address === "127.0.0.1" || address === "::1";

export class Hosts {
  private readonly shared = new Recent<true>();
  /** By a port that dialled or that takes media, its host. */
  private readonly owners = new Recent<string>();

  /** `named` are the addresses, with or without a port, that the user has given names. */
  constructor(private readonly named: ReadonlySet<string>) {}

  /** Its key: an address, with a port if the address is shared. */
  of(endpoint: Endpoint): string {
    const { address } = endpoint;
    const isShared = this.isShared(address);
    if (!isShared && this.named.size === 0) return address;
    const key = formatEndpoint(endpoint);
    if (this.named.has(key)) return key;
    return isShared && !this.named.has(address) ? (this.owners.get(key) ?? key) : address;
  }

  isShared(address: string): boolean {
    return isLoopback(address) || this.shared.has(address);
  }

  /** A request's Via names the port that its sender listens on. */
  learnFromSip(message: SipMessage, { source, destination }: Payload): void {
    const { address } = source;
    if (address === destination.address && !this.isShared(address)) this.shared.set(address, true);
    if (message.status !== 0 || !this.isShared(address)) return;
    const key = formatEndpoint(source);
    if (this.owners.has(key)) return;
    const via = parseVia(message.list("Via")[0] ?? "");
    const isOwn = via?.host.replace(/[[\]]/g, "") === address;
    this.owners.set(key, isOwn ? formatEndpoint({ address, port: via.port ?? DEFAULT_PORT }) : key);
  }

  /** A Diameter node dials from any port, and names itself in its first message. */
  learnFromDiameter(originHost: string, { source }: Payload): void {
    const [key, name] = [formatEndpoint(source), `${source.address} ${originHost}`];
    if (!this.isShared(source.address) || this.owners.has(key)) return;
    this.owners.set(name, this.owners.get(name) ?? key);
    this.owners.set(key, this.owners.get(name) ?? key);
  }

  /** `sender` wrote the description, and did not just pass it on. */
  learnMedia(media: Endpoint, sender: Endpoint): void {
    if (media.address !== sender.address || !this.isShared(media.address)) return;
    for (const port of [media.port, media.port + 1])
      this.owners.set(formatEndpoint({ address: media.address, port }), this.of(sender));
  }
}

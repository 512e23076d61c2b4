// Names the endpoints outside this process: nodes elsewhere, someone else's core, and the devices on the broker.
import { lookup } from "node:dns/promises";
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { decodeText } from "../../../../firmware/bytes/text.js";
import type { Endpoint } from "../../../../firmware/platform.js";
import { parseSipUri } from "../../../../firmware/sip/message/uri.js";
import type { TapEvent } from "../../../platform/tap.js";
import { Recent } from "../../../trace/recent.js";
import { CORE } from "../../topology/names.js";
import type { RealPlan } from "./plan.js";

const SENT_BY = /^[A-Z]+ sips?:[^]*?^(?:Via|v)\s*:\s*SIP\/2\.0\/\w+\s+([^\s;,]+)/im;

export class PeerNames {
  private readonly known = new Map<string, string>();
  /** The ports from which peers have dialled. */
  private readonly dialled = new Recent<string>();

  constructor({ sites }: RealPlan) {
    for (const { plan, ports } of sites)
      for (const { endpoint, count } of ports)
        for (let at = 0; at < (count ? 2 * count : 1); at++)
          this.known.set(formatEndpoint({ ...endpoint, port: endpoint.port + at }), plan.name);
  }

  of(endpoint: Endpoint): string | undefined {
    const key = formatEndpoint(endpoint);
    return this.known.get(key) ?? this.dialled.get(key);
  }

  /** `address` is a SIP URI, or `HOST[:PORT]`. A host that has no address stays nameless. */
  async add(name: string, address: string, usualPort = 5060): Promise<void> {
    const { host = "", port = usualPort } = parseSipUri(address) ?? parseSipUri(`sip:${address}`) ?? {};
    const found = await lookup(host.replace(/^\[|\]$/g, ""), { all: true }).catch(() => []);
    for (const each of found) this.known.set(formatEndpoint({ address: each.address, port }), name);
  }

  addCore({ core }: RealPlan): Promise<void> | undefined {
    return core && this.add(CORE, core.proxy, core.transport === "tls" ? 5061 : 5060);
  }

  /** A request over TCP comes from a port of the moment, and its Via says whose that is. */
  learnFrom(event: TapEvent): TapEvent {
    if (event.kind !== "segment" || !event.from.includes(":")) return event;
    const sentBy = SENT_BY.exec(decodeText(event.bytes.subarray(0, 1024)))?.[1] ?? "";
    const name = this.known.get(sentBy) ?? this.known.get(`${sentBy}:5060`);
    if (name) this.dialled.set(event.from, name);
    return name ? { ...event, from: name } : event;
  }
}

// The tap names a peer in another process by address and port. This finds the ports that are one peer's, and its name.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import type { BusHop } from "../trace/decoding/bus.js";
import { Recent } from "../trace/recent.js";
import type { MessageRow } from "../trace/ladder/row.js";

const SENT_BY = /^(?:Via|v)\s*:\s*SIP\/2\.0\/\w+\s+((?:[\d.]{7,15}|\[[\da-f:]{2,39}\]):\d{1,5})/im;
const CONNECTION = /^c=IN IP[46] ([\da-f.:]{2,39})$/m;
const MEDIA_PORT = /^m=\w+ ([1-9]\d{0,4}) /gm;
const MOST_STREAMS = 8;

const isOutsider = (name: string) => name.includes(":");
const addressIn = (endpoint: string) => endpoint.slice(0, endpoint.lastIndexOf(":"));

export class Outsiders {
  /** By a media port, or a port that dialled, the peer's SIP port or its name. */
  private readonly owners = new Recent<string>();

  /** `nodes` and `phones` give names by SIP endpoint. */
  constructor(
    private readonly nodes: ReadonlyMap<string, string>,
    private readonly phones: ReadonlyMap<string, string>,
  ) {}

  nameOf(name: string): string {
    if (!isOutsider(name)) return name;
    const owner = this.owners.get(name) ?? name;
    return this.nodes.get(owner) ?? this.phones.get(owner) ?? owner;
  }

  learnFromSip({ from, sip, detail }: MessageRow): void {
    if (!sip || !isOutsider(from)) return;
    const sentBy = sip.status === 0 ? SENT_BY.exec(detail)?.[1] : undefined;
    if (sentBy !== undefined && addressIn(sentBy) === addressIn(from)) this.owners.set(from, sentBy);
    const sender = this.owners.get(from) ?? from;
    // A node passes on the media addresses of others.
    const address = this.nodes.has(sender) ? undefined : CONNECTION.exec(detail)?.[1];
    if (address === undefined) return;
    for (const [, port] of [...detail.matchAll(MEDIA_PORT)].slice(0, MOST_STREAMS))
      for (const each of [Number(port), Number(port) + 1])
        this.owners.set(formatEndpoint({ address, port: each }), sender);
  }

  /** A phone names the port of its circuit's voice, and the MSC that of the gateway. */
  learnFromRadio({ link, from, frame }: BusHop): void {
    const endpoint = link === "gateway" ? undefined : frame.endpoint();
    if (endpoint) this.owners.set(formatEndpoint(endpoint), link === "uplink" ? from : "mgw");
  }
}

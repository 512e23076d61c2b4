// From a host name to the servers behind it, in the order to try them (RFC 3263 4.2, RFC 2782).
import { sameEndpoint } from "../../bytes/address.js";
import { readUint } from "../../bytes/bytes.js";
import { LOCATED_NAMES, SERVERS_PER_NAME } from "../../limits.js";
import type { Endpoint, Platform, ServiceRecord } from "../../platform.js";
import type { Hop } from "./hop.js";

const FRESH_MS = 60_000;
const SERVICES = Object.freeze({ UDP: "_sip._udp.", TCP: "_sip._tcp.", TLS: "_sips._tcp." });

interface Server extends Endpoint {
  readonly priority: number;
}

/** The servers of one name. Every request goes to the first, since a nonce or a dialog is known only there. */
export class Place {
  /** The phone is registered here, so it is looked up again only for a REGISTER. */
  isRegistrar = false;
  /** At the next lookup a server of a better priority may take the first one's place. */
  mayMove = true;
  freshUntil = 0;
  servers: readonly Server[] = [];

  constructor(readonly key: string) {}

  /** Puts a server that has failed last. */
  demote(failed: Endpoint): void {
    const isFailed = (server: Server) => sameEndpoint(server, failed);
    this.servers = this.servers.filter((server) => !isFailed(server)).concat(this.servers.filter(isFailed));
  }
}

/** By priority, and within one at random by weight. Only the first few are kept. */
function arrange(records: readonly ServiceRecord[], platform: Platform): ServiceRecord[] {
  const rest = records.slice().sort((a, b) => a.priority - b.priority);
  const arranged: ServiceRecord[] = [];
  while (rest.length > 0 && arranged.length < SERVERS_PER_NAME) {
    const peers = rest.filter(({ priority }) => priority === rest[0]?.priority);
    // A weight of 0 has a small chance.
    const shares = peers.map(({ weight }) => 64 * weight + 1);
    let lot = readUint(platform.random(5)) % shares.reduce((sum, share) => sum + share);
    const drawn = shares.findIndex((share) => (lot -= share) < 0);
    arranged.push(...rest.splice(drawn, 1));
  }
  return arranged;
}

export class Locator {
  /** The newest first. */
  private places: Place[] = [];

  constructor(private readonly platform: Platform) {}

  /** `done` gets a place with a server, at once if one is known, or later the reason why there is none. */
  locate(hop: Hop, done: (found: Place | string) => void): void {
    const { platform } = this;
    const { address: name, port } = hop;
    const key = hop.isDomain ? SERVICES[hop.transport] + name : `${name}:${port}`;
    const known = this.places.find((place) => place.key === key);
    if (known && platform.now() < known.freshUntil) return done(known);
    const settle = (servers: Server[]) => done(this.remember(key, servers) ?? `the name ${name} does not resolve`);
    const itself = [{ priority: 0, weight: 0, port, target: name }];
    const isInDns = name.includes(".") && !name.endsWith(".local");
    if (!hop.isDomain || !isInDns || !platform.dns) return this.resolve(itself, settle);
    platform.dns.services(key, (records) => {
      const offered = records.filter((record) => record.target !== "" && record.port !== 0);
      if (offered.length > 0) this.resolve(arrange(offered, platform), settle);
      else if (records.length > 0) done(`DNS says that ${name} has no SIP service over ${hop.transport}`);
      else this.resolve(itself, settle);
    });
  }

  /** Has the registrar's name looked up again. */
  renew(mayMove: boolean): void {
    for (const place of this.places) {
      if (!place.isRegistrar) continue;
      place.freshUntil = 0;
      place.mayMove = mayMove;
    }
  }

  /** A REGISTER has been accepted by this server. */
  pin(server: Endpoint): void {
    const place = this.places.find(({ servers: [first] }) => first && sameEndpoint(first, server));
    if (!place) return;
    place.isRegistrar = true;
    place.freshUntil = Infinity;
  }

  /** Whether the address is one of those that the registrar's name stands for. */
  isRegistrar(address: string): boolean {
    return this.places.some((place) => place.isRegistrar && place.servers.some((each) => each.address === address));
  }

  private resolve(records: readonly ServiceRecord[], done: (servers: Server[]) => void): void {
    const { platform } = this;
    const found: Server[][] = records.map(() => []);
    let awaited = records.length;
    records.forEach(({ target, port, priority }, at) => {
      const take = (addresses: readonly string[]) => {
        found[at] = addresses.slice(0, SERVERS_PER_NAME).map((address) => ({ address, port, priority }));
        if (--awaited === 0) done(found.flat().slice(0, SERVERS_PER_NAME));
      };
      if (platform.dns) platform.dns.addresses(target, take);
      else platform.resolve(target, (address) => take(address ? [address] : []));
    });
  }

  /** While DNS is down, what it last said stays in use. */
  private remember(key: string, servers: Server[]): Place | undefined {
    const known = this.places.find((place) => place.key === key);
    const [best] = servers;
    if (!known && !best) return undefined;
    const place = known ?? new Place(key);
    const [used] = place.servers;
    const same = used && servers.find((server) => sameEndpoint(server, used));
    const stays = same && (!place.mayMove || same.priority === best?.priority);
    if (best) place.servers = stays ? [same, ...servers.filter((server) => server !== same)] : servers;
    place.freshUntil = this.platform.now() + FRESH_MS;
    const others = this.places.filter((other) => other !== place);
    others.sort((a, b) => Number(b.isRegistrar) - Number(a.isRegistrar));
    this.places = [place, ...others].slice(0, LOCATED_NAMES);
    return place;
  }
}

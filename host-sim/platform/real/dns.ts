import { lookup, Resolver } from "node:dns/promises";
import { isIP } from "node:net";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Dns, Endpoint, ServiceRecord } from "../../../firmware/platform.js";
import type { SocketOwner } from "./udp.js";

/** Some home routers never answer for SRV, and every first call would wait for them. */
const LOOKUP_MS = 3000;

/** With no server of its own it asks the system's, and takes addresses from the hosts file too. */
export class HostDns implements Dns {
  constructor(
    private readonly owner: SocketOwner,
    private readonly server: Endpoint | undefined,
  ) {}

  services(name: string, done: (records: readonly ServiceRecord[]) => void): void {
    const records = this.ask((resolver) => resolver.resolveSrv(name));
    this.deliver(
      records.then((all) =>
        all.map(({ name: target, priority, weight, port }) => ({ priority, weight, port, target })),
      ),
      done,
    );
  }

  addresses(host: string, done: (addresses: readonly string[]) => void): void {
    const family = isIP(this.owner.address);
    const found = this.server
      ? this.ask((resolver) => (family === 6 ? resolver.resolve6(host) : resolver.resolve4(host)))
      : lookup(host, { family, all: true }).then((all) => all.map(({ address }) => address));
    this.deliver(found, done);
  }

  private async ask<Answer>(question: (resolver: Resolver) => Promise<Answer>): Promise<Answer> {
    const resolver = new Resolver({ timeout: LOOKUP_MS / 3, tries: 2 });
    if (this.server) resolver.setServers([formatEndpoint(this.server)]);
    const timeout = setTimeout(() => resolver.cancel(), LOOKUP_MS);
    try {
      return await question(resolver);
    } finally {
      clearTimeout(timeout);
    }
  }

  private deliver<Entry>(found: Promise<Entry[]>, done: (entries: Entry[]) => void): void {
    const { network, name } = this.owner;
    void found.catch(() => []).then((entries) => network.guard(name, () => done(entries)));
  }
}

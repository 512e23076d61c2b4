import Net from "net";
import { isNumericAddress, packIpv4 } from "../../bytes/address.js";
import { LOOKUPS } from "../../limits.js";
import type { Dns, Endpoint, Platform, ServiceRecord } from "../../platform.js";
import { askAddresses, askServices, DNS_PORT } from "./dns.js";
import { guard } from "./guard.js";
import { MULTICAST_DNS } from "./question.js";

/** Asks the server that it is given, or else those that DHCP has named. */
export class Resolver implements Dns {
  private lookups = 0;

  constructor(
    private readonly platform: Platform,
    private readonly server: Endpoint | undefined,
  ) {}

  services(name: string, done: (records: readonly ServiceRecord[]) => void): void {
    if (this.lookups < LOOKUPS) askServices(this.platform, this.servers, name, this.counted(done));
    else this.later(done, []);
  }

  addresses(host: string, done: (addresses: readonly string[]) => void): void {
    if (isNumericAddress(host)) return this.later(done, [host]);
    if (this.lookups >= LOOKUPS) return this.later(done, []);
    const { servers } = this;
    const finish = this.counted(done);
    // The SDK would send these from the script's thread, while lwIP's own thread works on the same lists.
    if (host.endsWith(".local")) return askAddresses(this.platform, [MULTICAST_DNS], host, finish);
    if (servers.length > 0) return askAddresses(this.platform, servers, host, finish);
    // On Linux the SDK names no server and asks the system. On a chip with no server it fails at once.
    try {
      Net.resolve(host, (_name, address) => guard(() => finish(address && !address.includes(":") ? [address] : [])));
    } catch {
      // The resolver has no room, which is a failure like any other.
      this.later(finish, []);
    }
  }

  private get servers(): Endpoint[] {
    if (this.server) return [this.server];
    const named = (Net.get as (name: string) => unknown)("DNS") as string[] | undefined;
    return named?.filter(packIpv4).map((address) => ({ address, port: DNS_PORT })) ?? [];
  }

  private counted<Answer>(done: (answer: Answer) => void): (answer: Answer) => void {
    this.lookups++;
    return (answer) => {
      this.lookups--;
      done(answer);
    };
  }

  private later<Answer>(done: (answer: Answer) => void, answer: Answer): void {
    this.platform.startTimer({ onTimer: () => done(answer) }, "resolved", 0);
  }
}

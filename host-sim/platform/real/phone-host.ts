import type { Endpoint, Stream, StreamReceiver } from "../../../firmware/platform.js";
import { HostDns } from "./dns.js";
import { RealHost, type RealHostOptions } from "./host.js";
import type { RealNetwork } from "./network.js";
import { connectTls } from "./tls.js";

export interface Reach {
  /** In PEM. Without them, the public authorities that Node trusts. */
  readonly authorities?: readonly string[] | undefined;
  readonly dnsServer?: Endpoint | undefined;
}

/** The platform of a phone, which unlike a node has to find and trust other people's servers. */
export class PhoneHost extends RealHost {
  readonly dns: HostDns;

  constructor(
    network: RealNetwork,
    options: RealHostOptions,
    private readonly reach: Reach = {},
  ) {
    super(network, options);
    this.dns = new HostDns(this, reach.dnsServer);
  }

  connectTls(destination: Endpoint, name: string, receiver: StreamReceiver, address?: string): Stream {
    return connectTls(this.at(address), destination, name, this.reach.authorities, receiver);
  }
}

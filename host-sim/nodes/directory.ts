// What every node is told of its network, and what the lab may ask of a node.
import { formatEndpoint, sameEndpoint } from "../../firmware/bytes/address.js";
import type { SipLimits } from "../../firmware/limits.js";
import type { Endpoint } from "../../firmware/platform.js";
import { uriOf } from "../../firmware/sip/message/uri.js";
import { hopOfUri } from "../../firmware/sip/transport/hop.js";
import type { Identity } from "../diameter/connection.js";

export interface Directory {
  readonly domain: string;
  /** The country code, then the network code. */
  readonly plmn: string;
  /** Digits. */
  readonly sessionTransferNumber: string;
  /** SIP. */
  readonly pcscf: Endpoint;
  readonly icscf: Endpoint;
  readonly scscf: Endpoint;
  readonly sccas: Endpoint;
  /** Diameter. */
  readonly hss: Endpoint;
  /** Sv. */
  readonly mme: Endpoint;
  readonly mscSv: Endpoint;
  readonly mscSip: Endpoint;
  /** The first of the media gateway's ports. */
  readonly mgw: Endpoint;
}

export interface NetworkNode {
  /** How much of each kind it holds for calls and requests under way. All is 0 when the network is at rest. */
  census(): Record<string, number>;
  close(): void;
}

export const NODE_SIP_LIMITS: SipLimits = {
  messageBytes: 32_768,
  headers: 256,
  connections: 20_000,
  transactions: 100_000,
  spareTransactions: 100_000,
  transactionBytes: 128 * 2 ** 20,
  forks: 8,
};

export function sipUriOf(node: Endpoint, user = ""): string {
  return `sip:${user && `${user}@`}${formatEndpoint(node)}`;
}

export function routeTo(node: Endpoint, user = "", parameters = ""): string {
  return `<${sipUriOf(node, user)};lr${parameters}>`;
}

/** Whether an entry of Route, Record-Route or Path names that node. */
export function leadsTo(entry: string | undefined, node: Endpoint): boolean {
  const hop = hopOfUri(uriOf(entry));
  return hop !== undefined && sameEndpoint(hop, node);
}

/** The nodes of the core trust each other, and know each other by address. */
export function isCoreAddress({ pcscf, icscf, scscf, sccas, mscSip }: Directory, address: string | undefined): boolean {
  return [pcscf, icscf, scscf, sccas, mscSip].some((node) => node.address === address);
}

export function diameterIdentity({ domain }: Directory, node: string, ...applications: number[]): Identity {
  return { host: `${node}.${domain}`, realm: domain, applications };
}

// What every node is told of its network, and what the lab may ask of a node.
import { formatEndpoint, sameEndpoint } from "../../firmware/bytes/address.js";
import type { SipLimits } from "../../firmware/limits.js";
import type { Endpoint } from "../../firmware/platform.js";
import { serviceOfUrn } from "../../firmware/sip/emergency/services.js";
import { numberOf, uriOf } from "../../firmware/sip/message/uri.js";
import { hopOfUri } from "../../firmware/sip/transport/hop.js";
import type { Identity } from "../diameter/connection.js";

export interface Directory {
  readonly domain: string;
  /** The country code, then the network code. */
  readonly plmn: string;
  /** Digits. */
  readonly sessionTransferNumber: string;
  readonly emergencyTransferNumber: string;
  /** SIP. */
  readonly pcscf: Endpoint;
  readonly icscf: Endpoint;
  readonly scscf: Endpoint;
  readonly sccas: Endpoint;
  readonly ecscf: Endpoint;
  readonly psap: Endpoint;
  /** The P-CSCF of another IP network. */
  readonly pcscf2: Endpoint;
  /** The first of the PSAP's RTP ports. */
  readonly psapRtp: Endpoint;
  /** Diameter. */
  readonly hss: Endpoint;
  /** Sv. */
  readonly mme: Endpoint;
  readonly mscSv: Endpoint;
  readonly mscSip: Endpoint;
  /** SIP. The nodes of this network, which trust each other. */
  readonly trusted: readonly Endpoint[];
  /** The home domains of the phones that may roam here. The border leads to them. */
  readonly roamingDomains: readonly string[];
  /** The first of the media gateway's ports. */
  readonly mgw: Endpoint;
  /** SIP. Only where the lab has several networks. */
  readonly border?: Endpoint;
  /** The addresses of the visited networks' E-CSCFs, whose calls the PSAP takes. */
  readonly partners?: readonly string[];
  /** In a visited network. `domain`, `sessionTransferNumber`, `scscf` and `hss` are then the home network's. */
  readonly visited?: VisitedNetwork;
}

export interface VisitedNetwork {
  readonly domain: string;
  /** The digits that its transfer numbers start with. */
  readonly numberPrefix: string;
  /** The anchor signs those numbers with it, and the serving node checks them. */
  readonly key: Uint8Array;
  /** Diameter, if the anchor relays S6a. */
  readonly relay: Endpoint | undefined;
}

export type VisitedDirectory = Directory & Required<Pick<Directory, "border" | "visited">>;

export const isVisited = (directory: Directory): directory is VisitedDirectory =>
  directory.visited !== undefined && directory.border !== undefined;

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

/** Headers that only the core may write. */
export const CORE_HEADERS = [
  "P-Asserted-Identity",
  "P-Asserted-Service",
  "P-Served-User",
  "P-Visited-Network-ID",
  "Path",
];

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
export function isCoreAddress(directory: Directory, address: string | undefined): boolean {
  return directory.trusted.some((node) => node.address === address);
}

/** Where nodes share an address with other programs, only the port tells a next hop of ours from a stranger. */
export function isCoreNode(directory: Directory, hop: Endpoint | undefined): boolean {
  return hop !== undefined && directory.trusted.some((node) => sameEndpoint(node, hop));
}

/** An emergency call, or an MSC's request to move one. */
export function isForEcscf({ emergencyTransferNumber }: Directory, uri: string): boolean {
  return serviceOfUrn(uri) !== undefined || numberOf(uri) === `+${emergencyTransferNumber}`;
}

export function diameterIdentity(directory: Directory, node: string, ...applications: number[]): Identity {
  const { domain } = directory.visited ?? directory;
  return { host: `${node}.${domain}`, realm: domain, applications };
}

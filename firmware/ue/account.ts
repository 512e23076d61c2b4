import { Usim } from "../aka/usim.js";
import { isNumericAddress } from "../bytes/address.js";
import { fromHex } from "../bytes/hex.js";
import { isDigits } from "../bytes/text.js";
import { LONGEST_SECONDS, URI_LENGTH } from "../limits.js";
import type { Platform } from "../platform.js";
import { Credentials } from "../sip/auth/credentials.js";
import { parseHostPort, parseSipUri, unescapeUri, uriParameter } from "../sip/message/uri.js";
import { hopOfUri } from "../sip/transport/hop.js";
import type { SecureServer } from "../sip/transport/transport.js";

export interface Account {
  /** Such as `sip:door@pbx.example.com`. A `sips:` one asks for TLS. */
  readonly uri: string;
  /** For digest. The user name is the URI's unless `user` is given. */
  readonly password?: string | undefined;
  readonly user?: string | undefined;
  /** For IMS and AKA. The keys are 32 hex digits each. */
  readonly imsi?: string | undefined;
  readonly k?: string | undefined;
  readonly opc?: string | undefined;
  /** `HOST:PORT` of the outbound proxy or P-CSCF. Without one, requests go to the host in their URI. */
  readonly proxy?: string | undefined;
  /** By default what the URI asks for, or else UDP. With TLS, every request goes to the proxy or the URI's host. */
  readonly transport?: "udp" | "tcp" | "tls" | undefined;
  /** What the server's certificate must prove. By default the proxy's name, or if it has none the URI's host. */
  readonly tlsName?: string | undefined;
  /** False for direct calls with no registrar. */
  readonly register?: boolean | undefined;
  /** Seconds of registration to ask for. */
  readonly expires?: number | undefined;
}

const NOT_PRINTABLE = /[^ -~\u00a0-\uffff]/;

/** Says what is wrong with an account, if anything is. It never repeats a key or a password. */
export function checkAccount(account: Account): string | undefined {
  const { uri, password, user, imsi, k, opc, proxy, tlsName, expires } = account;
  const parsed = uri.length <= URI_LENGTH ? parseSipUri(uri) : undefined;
  if (!parsed?.user) return "uri must look like sip:user@host";
  if (NOT_PRINTABLE.test(user ?? unescapeUri(parsed.user))) return "the user name must not hold control characters";
  if (proxy !== undefined && !parseHostPort(proxy)) return "proxy must look like HOST or HOST:PORT";
  const transport = transportOf(account);
  if (!["udp", "tcp", "tls"].includes(transport)) return "transport must be udp, tcp or tls";
  if (transport !== "tls" && transportOf({ uri }) === "tls") return "uri asks for TLS, so transport must be tls";
  if (tlsName !== undefined && !isNumericAddress(tlsName) && parseHostPort(tlsName)?.host !== tlsName.toLowerCase())
    return "tlsName must be a host name or an address";
  const badExpiry = checkExpires(expires);
  if (badExpiry) return badExpiry;
  if (imsi === undefined && k === undefined && opc === undefined) return undefined;
  if (password !== undefined) return "give a password or AKA keys, not both";
  if (!imsi || !isDigits(imsi) || imsi.length < 6 || imsi.length > 15) return "imsi must be 6 to 15 digits";
  if (fromHex(k ?? "")?.length !== 16) return "k must be 32 hex digits";
  return fromHex(opc ?? "")?.length === 16 ? undefined : "opc must be 32 hex digits";
}

export function checkExpires(expires: number | undefined): string | undefined {
  const fits = expires === undefined || (Number.isInteger(expires) && expires >= 1 && expires <= LONGEST_SECONDS);
  return fits ? undefined : "expires must be from 1 to 2000000 seconds";
}

export function transportOf({ uri, transport }: Account): string {
  if (transport) return transport;
  const parsed = parseSipUri(uri);
  return parsed?.scheme === "sips" ? "tls" : (uriParameter(parsed, "transport")?.toLowerCase() ?? "udp");
}

/** Nothing for an account without TLS. The name is never one that DNS gave, since DNS can lie (RFC 5922). */
export function secureServerOf(account: Account, domain: string): SecureServer | undefined {
  const hop = transportOf(account) === "tls" ? hopOfUri(`sips:${account.proxy ?? domain}`) : undefined;
  if (!hop) return undefined;
  const named = isNumericAddress(hop.address) ? parseHostPort(domain)?.host : undefined;
  return { hop, name: account.tlsName?.toLowerCase() ?? named ?? hop.address };
}

/** The user name in the account's credentials. */
export function privateIdentityOf({ uri, user, imsi }: Account): string {
  const { user: uriUser = "", host = "" } = parseSipUri(uri) ?? {};
  return user ?? (imsi === undefined ? unescapeUri(uriUser) : `${imsi}@${host}`);
}

export function credentialsOf(platform: Platform, account: Account): Credentials | undefined {
  const { password, imsi, k, opc } = account;
  if (password !== undefined) return new Credentials(platform, privateIdentityOf(account), password);
  const key = fromHex(k ?? "");
  const operatorKey = fromHex(opc ?? "");
  if (!imsi || !key || !operatorKey) return undefined;
  return new Credentials(platform, privateIdentityOf(account), new Usim(platform, imsi, key, operatorKey));
}

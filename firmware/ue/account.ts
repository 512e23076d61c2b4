import { Usim } from "../aka/usim.js";
import { fromHex } from "../bytes/hex.js";
import { isDigits } from "../bytes/text.js";
import { URI_LENGTH } from "../limits.js";
import type { Platform } from "../platform.js";
import { Credentials } from "../sip/auth/credentials.js";
import { parseHostPort, parseSipUri, unescapeUri } from "../sip/message/uri.js";

export interface Account {
  /** Such as `sip:door@pbx.example.com`. */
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
  readonly transport?: "udp" | "tcp" | undefined;
  /** False for direct calls with no registrar. */
  readonly register?: boolean | undefined;
  /** Seconds of registration to ask for. */
  readonly expires?: number | undefined;
}

const NOT_PRINTABLE = /[^ -~\u00a0-\uffff]/;

/** Says what is wrong with an account, if anything is. It never repeats a key or a password. */
export function checkAccount({
  uri,
  password,
  user,
  imsi,
  k,
  opc,
  proxy,
  transport,
  expires,
}: Account): string | undefined {
  const parsed = uri.length <= URI_LENGTH ? parseSipUri(uri) : undefined;
  if (parsed?.scheme !== "sip" || !parsed.user) return "uri must look like sip:user@host";
  if (NOT_PRINTABLE.test(user ?? unescapeUri(parsed.user))) return "the user name must not hold control characters";
  if (proxy !== undefined && !parseHostPort(proxy)) return "proxy must look like HOST or HOST:PORT";
  if (![undefined, "udp", "tcp"].includes(transport)) return "transport must be udp or tcp";
  if (expires !== undefined && !(Number.isInteger(expires) && expires >= 1 && expires <= 2_000_000)) {
    return "expires must be from 1 to 2000000 seconds";
  }
  if (imsi === undefined && k === undefined && opc === undefined) return undefined;
  if (password !== undefined) return "give a password or AKA keys, not both";
  if (!imsi || !isDigits(imsi) || imsi.length < 6 || imsi.length > 15) return "imsi must be 6 to 15 digits";
  if (fromHex(k ?? "")?.length !== 16) return "k must be 32 hex digits";
  return fromHex(opc ?? "")?.length === 16 ? undefined : "opc must be 32 hex digits";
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

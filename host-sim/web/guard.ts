// Who may use the page. It controls every phone, and its capture holds keys.
import type { IncomingHttpHeaders } from "node:http";
import { isIPv4 } from "node:net";
import { hostname } from "node:os";
import { isSameSecret } from "../platform/crypto.js";
import { isLoopback } from "../platform/real/address.js";

export const EVERY_ADDRESS = "0.0.0.0";

export class Refusal extends Error {
  constructor(
    readonly status: number,
    why: string,
  ) {
    super(why);
  }
}

export interface Door {
  /** The address that the server listens on. */
  readonly address: string;
  readonly token: string | undefined;
}

/** Any other name may be one that a stranger's site has pointed at this machine. The port is free, for tunnels. */
function isOwnHost(host: string, { address }: Door): boolean {
  const name = /^([\w.-]+|\[::1\])(?::\d{1,5})?$/.exec(host)?.[1]?.toLowerCase() ?? "";
  if (name === "localhost" || name === "[::1]" || isLoopback(name)) return true;
  if (isLoopback(address)) return false;
  const own = hostname().toLowerCase();
  return [address, own, `${own}.local`].includes(name) || (address === EVERY_ADDRESS && isIPv4(name));
}

/** Throws a `Refusal`. */
export function admit(headers: IncomingHttpHeaders, url: URL, door: Door): void {
  const { host = "", origin, authorization = "", "sec-fetch-site": site = "none" } = headers;
  if (!isOwnHost(host, door)) throw new Refusal(403, "The Host is not this machine. Use the printed address.");
  // A link from elsewhere may open the page itself, and nothing else.
  const isLink = url.pathname === "/" && headers["sec-fetch-dest"] === "document";
  if ((origin !== undefined && origin !== `http://${host}`) || !(isLink || site === "none" || site === "same-origin"))
    throw new Refusal(403, "The request comes from another site.");
  const given = /^Bearer (.*)/i.exec(authorization)?.[1] ?? url.searchParams.get("token") ?? "";
  if (door.token !== undefined && !isSameSecret(given, door.token))
    throw new Refusal(401, "This page needs its token: add ?token=TOKEN to the address.");
}

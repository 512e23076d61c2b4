// Where the live page listens, and with what token, from the options of `baton net`.
import { randomBytes } from "node:crypto";
import { isIPv4 } from "node:net";
import { LOOPBACK, PAGE_OFFSET, type RealPlan } from "../lab/backends/real/plan.js";
import { InputError } from "../lab/files/input-error.js";
import { isLoopback } from "../platform/real/address.js";
import { EVERY_ADDRESS, type Door } from "./guard.js";

export interface WebOptions {
  web?: boolean;
  webPort?: number;
  webListen?: string;
  webToken?: string;
}

export interface PagePlace extends Door {
  readonly port: number;
  /** To be printed. It holds a token that was made up here, but never the user's own. */
  readonly url: string;
}

/** Of a lab's processes, the one with the MME has the page. Another has one only if it is given a port. */
export function placePage(options: WebOptions, plan: RealPlan, nodes: readonly string[]): PagePlace | undefined {
  const { web = true, webPort, webListen: address = LOOPBACK, webToken } = options;
  if (!web || (webPort === undefined && !nodes.includes("mme"))) return undefined;
  if (!isIPv4(address))
    throw new InputError(
      `--web-listen cannot be "${address}". It must be an IPv4 address, or ${EVERY_ADDRESS} for all.`,
    );
  if (webToken !== undefined && !/^[\w.~-]{16,200}$/.test(webToken))
    throw new InputError("The page's token must be 16 to 200 letters, digits, dots, dashes, tildes and underscores.");
  const made = webToken === undefined && !isLoopback(address) ? randomBytes(16).toString("hex") : undefined;
  const token = webToken ?? made;
  const port = webPort ?? plan.basePort + PAGE_OFFSET;
  const query = token === undefined ? "" : `?token=${made ?? "YOUR-TOKEN"}`;
  return { address, port, token, url: `http://${address === EVERY_ADDRESS ? plan.listen : address}:${port}/${query}` };
}

import { isToken } from "./syntax.js";
import { parseHostPort, type HostPort } from "./uri.js";

export interface Via extends HostPort {
  /** In upper case. */
  readonly transport: string;
}

const BLANK = /[ \t]/;

/** Reads what comes before the parameters of one Via entry (RFC 3261 20.42). */
export function parseVia(entry: string): Via | undefined {
  const [protocol = "", , rest = ""] = (entry.split(";", 1)[0] ?? "").split("/", 3);
  const sentBy = rest.trim();
  const blank = sentBy.search(BLANK);
  const transport = sentBy.slice(0, Math.max(0, blank)).toUpperCase();
  const place = parseHostPort(sentBy.slice(blank + 1).trim());
  if (!place || !isToken(transport) || !isToken(protocol.trim())) return undefined;
  return { transport, host: place.host, port: place.port };
}

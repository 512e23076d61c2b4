// The table of other networks, as the operator has last renewed it. It is kept sealed, and read only when it is needed.
import { EMERGENCY_TABLE } from "../../../aka/seal.js";
import { concat } from "../../../bytes/bytes.js";
import { decodeText, encodeText } from "../../../bytes/text.js";
import { EMERGENCY_NETWORKS, URI_LENGTH } from "../../../limits.js";
import { parseHostPort } from "../../../sip/message/uri.js";
import type { SipLine } from "../../core/line.js";

const STORAGE_KEY = "sos-networks";
/** The stored record is this version, then the sealed text. */
const RECORD_VERSION = 1;

export function checkNetworks(networks: readonly string[]): string | undefined {
  if (networks.length > EMERGENCY_NETWORKS) return `there is room for ${EMERGENCY_NETWORKS} other networks`;
  const isBad = networks.some((proxy) => proxy.length > URI_LENGTH || !parseHostPort(proxy));
  return isBad ? "another network must look like HOST or HOST:PORT" : undefined;
}

function open({ agent }: SipLine, sealed: string) {
  const table = agent.options.credentials?.card?.unseal(EMERGENCY_TABLE, sealed);
  return table && { serial: table.serial, networks: table.text.split(",").filter(Boolean) };
}

/** Nothing until it has been renewed, or after a change of card. */
export function storedTable(line: SipLine): { serial: number; networks: string[] } | undefined {
  const record = line.agent.platform.load(STORAGE_KEY);
  return record?.[0] === RECORD_VERSION ? open(line, decodeText(record.subarray(1))) : undefined;
}

/** Returns the reason if the table stays as it is. */
export function renewTable(line: SipLine, sealed: string): string | undefined {
  const table = open(line, sealed);
  if (!table) return "the table was not sealed by this card's operator";
  if (table.serial <= (storedTable(line)?.serial ?? 0)) return "the phone has this table already, or a newer one";
  const fault = checkNetworks(table.networks);
  if (fault) return fault;
  return line.agent.platform.store(STORAGE_KEY, concat([RECORD_VERSION], encodeText(sealed)))
    ? undefined
    : "the table could not be stored";
}

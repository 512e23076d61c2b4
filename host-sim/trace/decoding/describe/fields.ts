import { toHex } from "../../../../firmware/bytes/hex.js";
import type { Description, Protocol } from "../../ladder/row.js";
import { hideSecrets } from "../../text.js";

function formatValue(value: unknown): string {
  if (value instanceof Uint8Array) return toHex(value);
  return Array.isArray(value) ? value.map(formatValue).join(", ") : hideSecrets(String(value));
}

/** A line for each member that has a value, with `senderTunnel` written as "sender tunnel". */
export function formatFields(fields: Iterable<[string, unknown]>): string {
  return Array.from(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name.replace(/[A-Z]/g, (upper) => ` ${upper.toLowerCase()}`)}: ${formatValue(value)}`)
    .join("\n");
}

export function joinGist(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(", ");
}

/** The bytes are not shown, since nothing says that they hold no key. */
export function undecoded(protocol: Protocol, bytes: Uint8Array): Description {
  const gist = `${bytes.length} bytes`;
  const label = protocol === "Other" ? "unknown data" : `undecoded ${protocol}`;
  return { protocol, label, gist, detail: `${gist}, which are in the capture` };
}

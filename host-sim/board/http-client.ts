// Sends one command to a board's page. It runs in that page, and in `baton ctl`.
import { decodeCbor, encodeCbor, type Decoded } from "../../firmware/link/cbor.js";
import type { Members } from "../../firmware/link/control.js";
import type { Reply } from "./upload.js";

const CBOR = "application/cbor";

function plain(value: Decoded | undefined): unknown {
  if (value instanceof Map) return Object.fromEntries(Array.from(value, ([key, member]) => [key, plain(member)]));
  return Array.isArray(value) ? value.map(plain) : value;
}

/** Gives nothing if the board does not answer in time. A refusal of the password has `isShutOut`. */
export async function askOverHttp(
  page: string,
  password: string | undefined,
  members: Members,
  patienceMs: number,
): Promise<Reply | undefined> {
  const login = String.fromCharCode(...new TextEncoder().encode(`:${password ?? ""}`));
  try {
    const response = await fetch(new URL("/command", page), {
      method: "POST",
      headers: { "Content-Type": CBOR, ...(password === undefined ? {} : { Authorization: `Basic ${btoa(login)}` }) },
      body: new Uint8Array(encodeCbor(members)),
      redirect: "error",
      signal: AbortSignal.timeout(Math.ceil(patienceMs)),
    });
    const bytes = new Uint8Array(await response.arrayBuffer());
    const reply = response.headers.get("Content-Type") === CBOR ? decodeCbor(bytes) : undefined;
    if (!(reply instanceof Map))
      return {
        ok: false,
        error: `HTTP ${response.status}: ${new TextDecoder().decode(bytes.subarray(0, 120)).trim()}`,
      };
    return { ...(plain(reply) as Reply), ...([401, 429].includes(response.status) && { isShutOut: true }) };
  } catch {
    return undefined;
  }
}

// Reads Wireshark's table of ESP keys, the file `esp_sa` in its profile. No message quotes a cell, which may be a key.
import { isIP } from "node:net";
import { parse } from "csv-parse/sync";
import { InputError } from "../../lab/files/input-error.js";
import { readBytes } from "../../platform/real/files.js";
import type { EspKey } from "./esp.js";
import { canonicalAddress } from "./ip.js";

const CIPHERS = [
  { pattern: /^AES-CBC/i, cipher: "aes-cbc", lengths: [16, 24, 32] },
  { pattern: /^AES-GCM/i, cipher: "aes-gcm", lengths: [20, 28, 36] },
  { pattern: /^TripleDES-CBC/i, cipher: "3des-cbc", lengths: [24] },
] as const;

function cellsOf(line: string): string[] {
  try {
    return parse(line, { trim: true })[0] ?? [];
  } catch {
    return [];
  }
}

/** A pattern or a prefix matches any address: the SPI and the packet's own trailer still tell the right key. */
const addressOf = (cell: string) => (isIP(cell) ? canonicalAddress(cell) : undefined);

function readRow(line: string, fail: (why: string) => never): EspKey[] {
  const [, source = "", destination = "", spi = "", algorithm = "", written] = cellsOf(line);
  if (written === undefined) fail("a row needs a protocol, a source, a destination, an SPI, a cipher and its key");
  if (!/^(?:0x[0-9a-f]{1,8}|\d{1,10}|\*)$/i.test(spi)) fail("the SPI must be a number, such as 0x00001000, or *");
  if (/^NULL$/i.test(algorithm)) return [];
  const known = CIPHERS.find(({ pattern }) => pattern.test(algorithm));
  if (!known) fail("the cipher must be NULL, AES-CBC, AES-GCM or TripleDES-CBC");
  const key = /^0x(?:[0-9a-f]{2})+$/i.test(written) ? Buffer.from(written.slice(2), "hex") : Buffer.from(written);
  if (!known.lengths.some((length) => length === key.length))
    fail(`the key has ${key.length} bytes, and this cipher takes ${known.lengths.join(" or ")}`);
  const ends = { source: addressOf(source), destination: addressOf(destination) };
  return [{ ...ends, spi: spi === "*" ? undefined : Number(spi), cipher: known.cipher, key }];
}

export function readEspTable(path: string): EspKey[] {
  const lines = readBytes(path).toString().split(/\r?\n/);
  return lines.flatMap((line, at) =>
    /^\s*(?:#|$)/.test(line)
      ? []
      : readRow(line, (why) => {
          throw new InputError(`${path}:${at + 1}: ${why}`);
        }),
  );
}

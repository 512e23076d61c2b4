// Opens ESP (RFC 4303): with a key from the user's table, or else as a packet that is not encrypted.
import { createDecipheriv } from "node:crypto";
import { concat } from "../../../firmware/bytes/bytes.js";
import { IpProtocol, type IpPacket } from "./ip.js";
import { octetAt, uint16At, uint32At } from "./octets.js";

const HEADER_BYTES = 8;
/** Those of the integrity checks in use. */
const CHECK_LENGTHS = [12, 16, 24, 32, 0];
const GCM_SALT_BYTES = 4;

export interface EspKey {
  /** Each is nothing to match any. */
  readonly spi: number | undefined;
  readonly source: string | undefined;
  readonly destination: string | undefined;
  readonly cipher: "aes-cbc" | "aes-gcm" | "3des-cbc";
  readonly key: Uint8Array;
}

function decrypt({ cipher, key }: EspKey, body: Uint8Array): Uint8Array | undefined {
  const ivBytes = cipher === "aes-cbc" ? 16 : 8;
  const [iv, text] = [body.subarray(0, ivBytes), body.subarray(ivBytes)];
  if (text.length === 0 || (cipher !== "aes-gcm" && text.length % ivBytes !== 0)) return undefined;
  const gcmKey = key.subarray(0, -GCM_SALT_BYTES);
  // Without its check, GCM is counter mode from block 2 (RFC 4106).
  const decipher =
    cipher === "aes-gcm"
      ? createDecipheriv(
          `aes-${8 * gcmKey.length}-ctr`,
          gcmKey,
          concat(key.subarray(-GCM_SALT_BYTES), iv, [0, 0, 0, 2]),
        )
      : createDecipheriv(cipher === "aes-cbc" ? `aes-${8 * key.length}-cbc` : "des-ede3-cbc", key, iv);
  return new Uint8Array(decipher.setAutoPadding(false).update(text));
}

function isPlausible(protocol: number, payload: Uint8Array): boolean {
  if (protocol === IpProtocol.udp) return payload.length >= 8 && uint16At(payload, 4) === payload.length;
  if (protocol === IpProtocol.ipv4) return octetAt(payload, 0) >> 4 === 4 && uint16At(payload, 2) <= payload.length;
  if (protocol === IpProtocol.ipv6) return octetAt(payload, 0) >> 4 === 6 && uint16At(payload, 4) < payload.length;
  // A data offset, no reserved bit and no urgent pointer.
  const offset = octetAt(payload, 12);
  return protocol === IpProtocol.tcp && offset >= 0x50 && (offset & 0xe) === 0 && uint16At(payload, 18) === 0;
}

/** What is left without the trailer, if that is right: padding that counts from 1, its length and the next header. */
function contentOf(plain: Uint8Array | undefined): Pick<IpPacket, "protocol" | "payload"> | undefined {
  if (!plain) return undefined;
  const [padding, protocol] = [octetAt(plain, plain.length - 2), octetAt(plain, plain.length - 1)];
  const end = plain.length - 2 - padding;
  if (end <= 0 || !plain.subarray(end, -2).every((octet, at) => octet === at + 1)) return undefined;
  const payload = plain.subarray(0, end);
  return isPlausible(protocol, payload) ? { protocol, payload } : undefined;
}

/** Nothing if it is encrypted with a key that is not given. Its integrity is not checked. */
export function openEsp(packet: IpPacket, keys: readonly EspKey[]): IpPacket | undefined {
  const { source, destination, payload } = packet;
  const spi = uint32At(payload, 0);
  const fitting = keys.filter(
    (key) =>
      (key.spi ?? spi) === spi && (key.source ?? source) === source && (key.destination ?? destination) === destination,
  );
  for (const key of [...fitting, undefined]) {
    for (const checkLength of CHECK_LENGTHS) {
      const body = payload.subarray(HEADER_BYTES, Math.max(0, payload.length - checkLength));
      const content = contentOf(key ? decrypt(key, body) : body);
      if (content) return { ...packet, ...content };
    }
  }
  return undefined;
}

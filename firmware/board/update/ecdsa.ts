// Checks an ECDSA signature on P-256 (FIPS 186). Every input is public, so its time need not be constant.
// The SDK's own ECDSA is in the image with TLS alone.
import { fromBase64 } from "../../bytes/base64.js";
import { toHex } from "../../bytes/hex.js";

const PRIME = 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn;
const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
/** The curve is y² = x³ - 3x + B. */
const B = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;
const BASE: Point = Object.freeze({
  x: 0x6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296n,
  y: 0x4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5n,
  z: 1n,
});
const NUMBER_BYTES = 32;
export const SIGNATURE_BYTES = 2 * NUMBER_BYTES;

/** Projective: the point is x / z, y / z. Each is below the prime, and not negative. */
interface Point {
  readonly x: bigint;
  readonly y: bigint;
  readonly z: bigint;
}

const numberAt = (bytes: Uint8Array, start: number) =>
  BigInt(`0x${toHex(bytes.subarray(start, start + NUMBER_BYTES))}`);

function reduce(value: bigint): bigint {
  const rest = value % PRIME;
  return rest < 0n ? rest + PRIME : rest;
}

/** By Fermat's little theorem. */
function invert(value: bigint, prime: bigint): bigint {
  let result = 1n;
  for (const bit of (prime - 2n).toString(2)) result = (result * result * (bit === "1" ? value : 1n)) % prime;
  return result;
}

/** The complete formula of a curve of prime order: it also doubles, and takes the point at infinity. */
function add(one: Point, other: Point): Point {
  const xx = (one.x * other.x) % PRIME;
  const yy = (one.y * other.y) % PRIME;
  const zz = (one.z * other.z) % PRIME;
  const xy = (one.x * other.y + other.x * one.y) % PRIME;
  const yz = (one.y * other.z + other.y * one.z) % PRIME;
  const xz = (one.x * other.z + other.x * one.z) % PRIME;
  const shift = reduce(3n * (B * zz - xz));
  const cross = reduce(3n * (B * xz - xx - 3n * zz));
  const slope = reduce(3n * (xx - zz));
  const [below, above] = [reduce(yy - shift), yy + shift];
  return {
    x: reduce(xy * below - yz * cross),
    y: reduce(slope * cross + above * below),
    z: reduce(yz * above + xy * slope),
  };
}

/** The key is its two coordinates in base64. Nothing unless they are a point of the curve. */
export function readPublicKey(text: string): Point | undefined {
  const bytes = text.length <= 88 ? fromBase64(text) : undefined;
  if (bytes?.length !== 2 * NUMBER_BYTES) return undefined;
  const [x, y] = [numberAt(bytes, 0), numberAt(bytes, NUMBER_BYTES)];
  return x < PRIME && y < PRIME && (y * y) % PRIME === reduce((x * x - 3n) * x + B) ? { x, y, z: 1n } : undefined;
}

/** `digest` is a SHA-256, and `signature` is r and then s. */
export function isSignatureOf(publicKey: string, digest: Uint8Array, signature: Uint8Array): boolean {
  const key = readPublicKey(publicKey);
  if (!key || signature.length !== SIGNATURE_BYTES) return false;
  const [r, s] = [numberAt(signature, 0), numberAt(signature, NUMBER_BYTES)];
  if (r === 0n || r >= ORDER || s === 0n || s >= ORDER) return false;
  const inverse = invert(s, ORDER);
  const bitsOf = (factor: bigint) => ((factor * inverse) % ORDER).toString(2).padStart(8 * NUMBER_BYTES, "0");
  const [ofBase, ofKey] = [bitsOf(numberAt(digest, 0)), bitsOf(r)];
  const both = add(BASE, key);
  let sum: Point = { x: 0n, y: 1n, z: 0n };
  for (let at = 0; at < 8 * NUMBER_BYTES; at++) {
    sum = add(sum, sum);
    const [hasBase, hasKey] = [ofBase[at] === "1", ofKey[at] === "1"];
    if (hasBase || hasKey) sum = add(sum, hasBase && hasKey ? both : hasBase ? BASE : key);
  }
  return sum.z !== 0n && ((sum.x * invert(sum.z, PRIME)) % PRIME) % ORDER === r;
}

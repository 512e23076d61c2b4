import { Digest } from "crypt";
import ECDSA from "ecdsa";
import PKCS1_5 from "pkcs1_5";
import X509 from "x509";
import { isSoundEcdsa, type Certificate } from "./certificate.js";

/** Each is followed by one octet, which names the hash. SHA-1 and MD5 are left out. */
const WITH_RSA = "2a864886f70d0101";
const WITH_ECDSA = "2a8648ce3d0403";
const ALGORITHMS = Object.freeze(
  ["0b", "0c", "0d"].map((end) => WITH_RSA + end).concat(["02", "03", "04"].map((end) => WITH_ECDSA + end)),
);
const HASHES = Object.freeze(["SHA256", "SHA384", "SHA512"] as const);

/** Returns nothing for a kind of key or signature that the SDK lacks, or that is too weak. */
export function isSignedBy({ signed, algorithm, signature }: Certificate, issuer: Certificate): boolean | undefined {
  const hash = HASHES[ALGORITHMS.indexOf(algorithm) % HASHES.length];
  if (!hash) return undefined;
  const digest = new Digest(hash);
  digest.write(signed);
  const value = digest.close();
  const key = X509.decodeSPKI(issuer.bytes);
  if (algorithm.startsWith(WITH_RSA)) {
    // The SDK lets bytes follow the hash, which with a small exponent anyone could use to forge a signature.
    if (!key.exponent || key.exponent < 65537) return undefined;
    return new PKCS1_5(key, false, []).verify(value, signature);
  }
  if (!key.curve) return undefined;
  return (
    isSoundEcdsa(signature) &&
    new ECDSA(key.pub, key.curve).verify(value.slice(0, key.curve.orderSize), signature, true)
  );
}

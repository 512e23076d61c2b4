// The owner's key, and the updates that it signs: ECDSA on P-256 with SHA-256.
import { createHash, createPrivateKey, createPublicKey, generateKeyPairSync, sign, type KeyObject } from "node:crypto";
import { writeFileSync } from "node:fs";
import { encodeHeader, TRIAL_FAILED } from "../../firmware/board/update/update-file.js";
import { InputError } from "../lab/files/input-error.js";
import { fileFailure, readBytes } from "../platform/real/files.js";

const CURVE = "prime256v1";
const COORDINATES_BYTES = 64;
/** Of ESP-IDF's app image: its first byte, its chip, the mark of its description, and whether a SHA-256 ends it. */
const App = { magic: 0xe9, chipAt: 12, hasDigestAt: 23, descriptionAt: 32, description: 0xabcd5432 };

const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest();

export function makeSigningKey(path: string): KeyObject {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: CURVE });
  try {
    writeFileSync(path, privateKey.export({ type: "pkcs8", format: "pem" }), { flag: "wx", mode: 0o600 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST")
      throw new InputError(`${path} exists, and is left as it is.`);
    throw fileFailure("write", path, error);
  }
  return privateKey;
}

export function readSigningKey(path: string): KeyObject {
  const pem = readBytes(path);
  try {
    const key = createPrivateKey(pem);
    if (key.asymmetricKeyDetails?.namedCurve === CURVE) return key;
  } catch {
    // The message below covers it.
  }
  throw new InputError(`${path} does not hold a private key on P-256, in PEM and with no passphrase.`);
}

/** As the setting `updateKey` has it. */
export function publicKeyOf(key: KeyObject): string {
  return createPublicKey(key).export({ type: "spki", format: "der" }).subarray(-COORDINATES_BYTES).toString("base64");
}

export function chipIdOf(image: Buffer): number {
  return image.readUInt16LE(App.chipAt);
}

/** `name` is for the complaints. */
export function signImage(image: Buffer, key: KeyObject, name: string): Buffer {
  if (image.length < 256 || image[0] !== App.magic || image.readUInt32LE(App.descriptionAt) !== App.description)
    throw new InputError(`${name} is not an app image. Sign the build's app.bin, and not merged.bin.`);
  if (image[App.hasDigestAt] === 1 && !sha256(image.subarray(0, -32)).equals(image.subarray(-32)))
    throw new InputError(`${name} is cut short or damaged: it does not end with its own SHA-256.`);
  // An image that knows nothing of its trial would stay on it for ever.
  if (!image.includes(TRIAL_FAILED))
    throw new InputError(`${name} is not an image of Baton's phone that takes updates.`);
  const header = encodeHeader({ chipId: chipIdOf(image), imageBytes: image.length, digest: sha256(image) });
  return Buffer.concat([header, sign("sha256", header, { key, dsaEncoding: "ieee-p1363" }), image]);
}

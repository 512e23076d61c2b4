// The SDK's AES and SHA-1, called from C so that a packet leaves nothing in the script's heap. The C is baton-ciphers.c.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export function applyKeystream(this: unknown, key: Uint8Array, counter: Uint8Array, data: Uint8Array): void {
  native("xs_baton_apply_keystream").call(this, key, counter, data);
}

/** The key has at most 64 bytes, and the digest 20. */
export function writeHmacSha1(this: unknown, key: Uint8Array, data: Uint8Array, digest: Uint8Array): void {
  native("xs_baton_write_hmac_sha1").call(this, key, data, digest);
}

/* The entry points of ciphers.ts. The two headers come with the SDK's module `crypt`. */
#include "baton-kernels.h"

#include "fips180.h"
#include "fips197.h"

#include <string.h>

enum { AES_BYTES = 16, AES_WORDS = 4, AES_ROUNDS = 10 };

typedef struct {
  uint8_t *bytes;
  xsUnsignedValue size;
} Bytes;

static Bytes getBytes(xsMachine *the, int argument, int writable) {
  void *data;
  xsUnsignedValue size;
  if (writable) xsmcGetBufferWritable(xsArg(argument), &data, &size);
  else xsmcGetBufferReadable(xsArg(argument), &data, &size);
  return (Bytes){data, size};
}

void xs_baton_apply_keystream(xsMachine *the) {
  Bytes key = getBytes(the, 0, 0), first = getBytes(the, 1, 0), data = getBytes(the, 2, 1);
  if (key.size != AES_BYTES || first.size != AES_BYTES) xsRangeError("an AES key or counter has 16 bytes");
  /* Words, since the SDK may read blocks as such. */
  uint32_t schedule[AES_WORDS * (AES_ROUNDS + 1)], counterWords[AES_WORDS], blockWords[AES_WORDS];
  uint8_t *counter = (uint8_t *)counterWords, *block = (uint8_t *)blockWords;
  memcpy(block, key.bytes, AES_BYTES);
  aes_keysched(block, AES_WORDS, AES_WORDS, AES_ROUNDS, aes_cipher_encryption, schedule);
  memcpy(counter, first.bytes, AES_BYTES);
  for (xsUnsignedValue at = 0; at < data.size; at++) {
    if (at % AES_BYTES == 0) {
      aes_encrypt4(counter, block, AES_ROUNDS, schedule);
      for (int digit = AES_BYTES - 1; digit >= 0; digit--)
        if (++counter[digit] != 0) break;
    }
    data.bytes[at] ^= block[at % AES_BYTES];
  }
}

static void hashAfterKey(Bytes key, uint8_t pad, Bytes data, uint8_t *digest) {
  uint8_t block[SHA1_BLKSIZE];
  memset(block, pad, sizeof block);
  for (xsUnsignedValue at = 0; at < key.size; at++) block[at] ^= key.bytes[at];
  struct sha1 hash;
  sha1_create(&hash);
  sha1_update(&hash, block, sizeof block);
  sha1_update(&hash, data.bytes, data.size);
  sha1_fin(&hash, digest);
}

void xs_baton_write_hmac_sha1(xsMachine *the) {
  Bytes key = getBytes(the, 0, 0), data = getBytes(the, 1, 0), digest = getBytes(the, 2, 1);
  if (key.size > SHA1_BLKSIZE || digest.size != SHA1_DGSTSIZE) xsRangeError("no key or digest of HMAC-SHA1");
  hashAfterKey(key, 0x36, data, digest.bytes);
  hashAfterKey(key, 0x5c, digest, digest.bytes);
}

/* SHA-1 in plain software, in place of the SDK's, so that rv32 counts what SRTP costs. */
#include "fips180.h"

#define ROTATED(word, bits) ((word) << (bits) | (word) >> (32 - (bits)))

static void compress(struct sha1 *hash) {
  uint32_t words[80], *state = hash->state;
  const uint8_t *byte = hash->block;
  for (int at = 0; at < 16; at++, byte += 4)
    words[at] = (uint32_t)byte[0] << 24 | byte[1] << 16 | byte[2] << 8 | byte[3];
  for (int at = 16; at < 80; at++)
    words[at] = ROTATED(words[at - 3] ^ words[at - 8] ^ words[at - 14] ^ words[at - 16], 1);
  uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4];
  for (int at = 0; at < 80; at++) {
    uint32_t mix = at < 20   ? (d ^ (b & (c ^ d))) + 0x5a827999
                   : at < 40 ? (b ^ c ^ d) + 0x6ed9eba1
                   : at < 60 ? ((b & c) | (d & (b | c))) + 0x8f1bbcdc
                             : (b ^ c ^ d) + 0xca62c1d6;
    uint32_t next = ROTATED(a, 5) + mix + e + words[at];
    e = d, d = c, c = ROTATED(b, 30), b = a, a = next;
  }
  state[0] += a, state[1] += b, state[2] += c, state[3] += d, state[4] += e;
}

void sha1_create(struct sha1 *hash) {
  static const uint32_t START[5] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};
  hash->length = 0;
  for (int at = 0; at < 5; at++) hash->state[at] = START[at];
}

void sha1_update(struct sha1 *hash, const void *data, uint32_t size) {
  uint32_t length = hash->length;
  for (const uint8_t *byte = data, *end = byte + size; byte < end; byte++) {
    hash->block[length++ % SHA1_BLKSIZE] = *byte;
    if (length % SHA1_BLKSIZE == 0) compress(hash);
  }
  hash->length = length;
}

void sha1_fin(struct sha1 *hash, uint8_t *digest) {
  static const uint8_t PADDING[SHA1_BLKSIZE] = {0x80};
  uint32_t length = hash->length;
  uint8_t bits[8] = {0, 0, 0, length >> 29, length >> 21, length >> 13, length >> 5, length << 3};
  sha1_update(hash, PADDING, (55 - length) % SHA1_BLKSIZE + 1);
  sha1_update(hash, bits, sizeof bits);
  for (int at = 0; at < SHA1_DGSTSIZE; at++) digest[at] = hash->state[at / 4] >> (24 - 8 * (at % 4));
}

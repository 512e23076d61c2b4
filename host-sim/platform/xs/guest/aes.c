/* AES-128 in plain software, in place of the SDK's, so that rv32 counts what SRTP costs. */
#include "fips197.h"

#include <string.h>

/* A word holds a column, with its first row in the low byte. */
static uint8_t substitutes[256];
static uint32_t mixed[256];

#define ROTATED(word, bits) ((word) << (bits) | (word) >> (32 - (bits)))

static uint8_t doubled(uint8_t value) { return value << 1 ^ (value >> 7) * 0x1b; }

/* Three generates the field, so the inverse of one power of it is another. */
__attribute__((constructor)) static void makeTables(void) {
  uint8_t powers[256] = {1};
  for (int at = 1; at < 256; at++) powers[at] = powers[at - 1] ^ doubled(powers[at - 1]);
  substitutes[0] = 0x63;
  for (int at = 0; at < 255; at++) {
    uint32_t inverse = powers[255 - at], spread = inverse ^ inverse << 1 ^ inverse << 2 ^ inverse << 3 ^ inverse << 4;
    substitutes[powers[at]] = spread ^ spread >> 8 ^ 0x63;
  }
  for (int at = 0; at < 256; at++) {
    uint32_t once = substitutes[at], twice = doubled(once);
    mixed[at] = twice | once << 8 | once << 16 | (twice ^ once) << 24;
  }
}

void aes_keysched(const uint8_t *key, int keyWords, int blockWords, int rounds, enum aes_cipher_direction direction,
                  uint32_t *schedule) {
  memcpy(schedule, key, 16);
  uint8_t constant = 1;
  for (int at = 4; at < 4 * (rounds + 1); at++) {
    uint32_t word = schedule[at - 1];
    if (at % 4 == 0) {
      word = (substitutes[word >> 8 & 255] ^ constant) | substitutes[word >> 16 & 255] << 8 |
             substitutes[word >> 24] << 16 | (uint32_t)substitutes[word & 255] << 24;
      constant = doubled(constant);
    }
    schedule[at] = schedule[at - 4] ^ word;
  }
}

static inline __attribute__((always_inline)) uint32_t column(uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
  return mixed[a & 255] ^ ROTATED(mixed[b >> 8 & 255], 8) ^ ROTATED(mixed[c >> 16 & 255], 16) ^
         ROTATED(mixed[d >> 24], 24);
}

void aes_encrypt4(const uint8_t *plain, uint8_t *encrypted, int rounds, uint32_t *schedule) {
  uint32_t state[4];
  memcpy(state, plain, sizeof state);
  for (int at = 0; at < 4; at++) state[at] ^= *schedule++;
  for (int round = 1; round < rounds; round++) {
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    state[0] = column(a, b, c, d) ^ *schedule++;
    state[1] = column(b, c, d, a) ^ *schedule++;
    state[2] = column(c, d, a, b) ^ *schedule++;
    state[3] = column(d, a, b, c) ^ *schedule++;
  }
  for (int at = 0; at < 16; at++)
    encrypted[at] = substitutes[((uint8_t *)state)[5 * at % 16]] ^ ((uint8_t *)schedule)[at];
}

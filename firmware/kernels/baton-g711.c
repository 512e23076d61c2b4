/* The twin of g711.ts. */
#include "baton-kernels.h"

/* The number of bits in a value below 256. The C3 has no instruction for it. */
static inline int bitLength(int value) {
  static const uint8_t OF_NIBBLE[16] = {0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4};
  return value < 16 ? OF_NIBBLE[value] : 4 + OF_NIBBLE[value >> 4];
}

static inline uint8_t compressAlaw(int sample) {
  int magnitude = (sample < 0 ? ~sample : sample) >> 4;
  int segment = bitLength(magnitude >> 4);
  int step = (magnitude >> (segment ? segment - 1 : 0)) & 0xf;
  return ((sample < 0 ? 0 : 0x80) | segment << 4 | step) ^ 0x55;
}

static inline int16_t expandAlaw(int code) {
  int bits = code ^ 0x55;
  int segment = (bits >> 4) & 7;
  int step = ((bits & 0xf) << 4) + 8;
  int magnitude = segment ? (step + 0x100) << (segment - 1) : step;
  return bits & 0x80 ? magnitude : -magnitude;
}

static inline uint8_t compressUlaw(int sample) {
  int biased = ((sample < 0 ? ~sample : sample) >> 2) + 33;
  if (biased > 0x1fff) biased = 0x1fff;
  int segment = bitLength(biased >> 6);
  return ((sample < 0 ? 0x80 : 0) | segment << 4 | ((biased >> (segment + 1)) & 0xf)) ^ 0xff;
}

static inline int16_t expandUlaw(int code) {
  int bits = code ^ 0xff;
  int magnitude = ((((bits & 0xf) << 3) + 132) << ((bits >> 4) & 7)) - 132;
  return bits & 0x80 ? -magnitude : magnitude;
}

static uint8_t *getCodes(xsMachine *the, int argument, xsNumberValue offset, xsUnsignedValue count, int writable) {
  void *codes;
  xsUnsignedValue size;
  if (writable) xsmcGetBufferWritable(xsArg(argument), &codes, &size);
  else xsmcGetBufferReadable(xsArg(argument), &codes, &size);
  if (count > size || !(offset >= 0 && offset <= size - count)) xsRangeError("G.711 buffer too short");
  return (uint8_t *)codes + (xsUnsignedValue)offset;
}

/* encodeG711(law, samples, codes, offset) */
void xs_baton_encode_g711(xsMachine *the) {
  xsmcVars(1);
  int isUlaw = xsmcToInteger(xsArg(0)) == 0;
  xsNumberValue offset = xsmcToNumber(xsArg(3));
  BatonWords words = batonLocateWords(the, 1);
  uint8_t *code = getCodes(the, 2, offset, words.length, 1);
  const int16_t *sample = batonGetWords(the, words, 0);
  const int16_t *end = sample + words.length;
  if (isUlaw)
    while (sample < end) *code++ = compressUlaw(*sample++);
  else
    while (sample < end) *code++ = compressAlaw(*sample++);
}

/* decodeG711(law, codes, offset, samples) */
void xs_baton_decode_g711(xsMachine *the) {
  xsmcVars(1);
  int isUlaw = xsmcToInteger(xsArg(0)) == 0;
  xsNumberValue offset = xsmcToNumber(xsArg(2));
  BatonWords words = batonLocateWords(the, 3);
  const uint8_t *code = getCodes(the, 1, offset, words.length, 0);
  int16_t *sample = batonGetWords(the, words, 1);
  const int16_t *end = sample + words.length;
  if (isUlaw)
    while (sample < end) *sample++ = expandUlaw(*code++);
  else
    while (sample < end) *sample++ = expandAlaw(*code++);
}

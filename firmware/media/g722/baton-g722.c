/* The twin of kernel.ts, which explains the tables. */
#include "baton-kernels.h"

#include <string.h>

/* The SDK compiles for size, which would double the cost of a frame. */
#pragma GCC optimize("O2")
#define INLINE static inline __attribute__((always_inline))

enum { STATE_WORDS = 64, FILTER_WORDS = 22, SAMPLES = 320, LIMITS = 29 };

typedef struct {
  int16_t logStep, estimate, zeroEstimate, reconstructed, partials[2], poles[2], zeros[6], differences[6], unused;
} Band;

typedef struct {
  int16_t line[FILTER_WORDS];
  Band low, high;
} State;

static const int16_t FILTER[12] = {3, -11, 12, 32, -210, 951, 3876, -805, 362, -156, 53, -11};
static const int16_t LOW_LIMITS[LIMITS] = {35,   72,   110,  150,  190,  233,  276,  323,  370,  422,
                                           473,  530,  587,  650,  714,  786,  858,  940,  1023, 1121,
                                           1219, 1339, 1458, 1612, 1765, 1980, 2195, 2557, 2919};
static const int16_t LOW_LEVELS[LIMITS + 1] = {136,  432,   728,   1040,  1360,  1688,  2032,  2400,  2776,  3168,
                                               3576, 4008,  4464,  4944,  5456,  6000,  6576,  7192,  7856,  8576,
                                               9360, 10232, 11192, 12280, 13512, 14984, 16704, 19008, 21904, 24808};
static const int16_t LOW_COARSE[16] = {0,     -20456, -12896, -8968, -6288, -4240, -2584, -1200,
                                       20456, 12896,  8968,   6288,  4240,  2584,  1200,  0};
static const int16_t LOW_GROWTH[16] = {-60,  3042, 1198, 538, 334, 172, 58,  -30,
                                       3042, 1198, 538,  334, 172, 58,  -30, -60};
static const int16_t HIGH_LEVELS[4] = {-7408, -1616, 7408, 1616};
static const int16_t ANTILOG[32] = {2048, 2093, 2139, 2186, 2233, 2282, 2332, 2383, 2435, 2489, 2543,
                                    2599, 2656, 2714, 2774, 2834, 2896, 2960, 3025, 3091, 3158, 3228,
                                    3298, 3371, 3444, 3520, 3597, 3676, 3756, 3838, 3922, 4008};

INLINE int32_t between(int32_t least, int32_t value, int32_t most) {
  return value < least ? least : value > most ? most : value;
}

INLINE int32_t clip(int32_t value) { return between(INT16_MIN, value, INT16_MAX); }
INLINE int32_t bySign(int32_t one, int32_t other, int32_t value) { return (one ^ other) < 0 ? -value : value; }

INLINE int32_t stepOf(const Band *band, int shift) {
  return (ANTILOG[band->logStep >> 6 & 31] << (band->logStep >> 11 & 15)) >> shift << 2;
}

static void predict(Band *band, int32_t difference) {
  int32_t reconstructed = clip(band->estimate + difference), partial = clip(band->zeroEstimate + difference);
  int32_t pull = clip(bySign(partial, band->partials[0], -clip(4 * band->poles[0]))) >> 7;
  int32_t second = between(-12288, bySign(partial, band->partials[1], 128) + pull + (band->poles[1] * 127 >> 7), 12288);
  int32_t first =
      between(second - 15360, bySign(partial, band->partials[0], 192) + (band->poles[0] * 255 >> 8), 15360 - second);
  int32_t poles = (first * clip(2 * reconstructed) >> 15) + (second * clip(2 * band->reconstructed) >> 15);
  int32_t zeros = 0, newer = difference, nudge = difference ? 128 : 0;
#pragma GCC unroll 6
  for (int tap = 0; tap < 6; tap++) {
    int32_t older = band->differences[tap];
    int32_t weight = bySign(difference, older, nudge) + (band->zeros[tap] * 255 >> 8);
    zeros += weight * newer >> 14;
    band->zeros[tap] = weight;
    band->differences[tap] = newer;
    newer = older;
  }
  band->partials[1] = band->partials[0];
  band->partials[0] = partial;
  band->poles[0] = first;
  band->poles[1] = second;
  band->reconstructed = reconstructed;
  band->zeroEstimate = clip(zeros);
  band->estimate = clip(clip(poles) + band->zeroEstimate);
}

INLINE void adaptLow(Band *band, int32_t step, int code) {
  band->logStep = between(0, (band->logStep * 127 >> 7) + LOW_GROWTH[code >> 2], 18432);
  predict(band, step * LOW_COARSE[code >> 2] >> 15);
}

INLINE int32_t adaptHigh(Band *band, int32_t step, int code) {
  int32_t difference = step * HIGH_LEVELS[code] >> 15, sum = band->estimate + difference;
  band->logStep = between(0, (band->logStep * 127 >> 7) + (code & 1 ? -214 : 798), 22528);
  predict(band, difference);
  return sum;
}

INLINE int32_t phase(const int16_t *sample, int step) {
  int32_t sum = 0;
#pragma GCC unroll 12
  for (int tap = 0; tap < 12; tap++) sum += FILTER[tap] * sample[tap * step];
  return sum;
}

static void encode(State *state, const int16_t *line, uint8_t *code) {
  for (const int16_t *end = line + SAMPLES; line < end; line += 2) {
    int32_t even = phase(line, 2), odd = phase(line + 23, -2);
    int32_t error = clip(((odd + even) >> 14) - state->low.estimate), step = stepOf(&state->low, 8);
    int32_t size = error < 0 ? ~error : error;
    int interval = 0;
#pragma GCC unroll 5
    for (int stride = 16; stride > 0; stride /= 2)
      if (interval + stride <= LIMITS && size >= LOW_LIMITS[interval + stride - 1] * step >> 12) interval += stride;
    int low = (error >= 0 ? 61 : interval < 2 ? 63 : 33) - interval;
    adaptLow(&state->low, step, low);
    error = clip(((odd - even) >> 14) - state->high.estimate);
    step = stepOf(&state->high, 10);
    int high = (error < 0 ? 0 : 2) + ((error < 0 ? ~error : error) < 564 * step >> 12);
    adaptHigh(&state->high, step, high);
    *code++ = high << 6 | low;
  }
}

INLINE int32_t levelOf(int code) {
  if (code >= 32 && code < 62) return LOW_LEVELS[61 - code];
  return -LOW_LEVELS[code < 4 ? 0 : code < 32 ? 33 - code : 63 - code];
}

static void decode(State *state, int16_t *line, const uint8_t *code, int16_t *sample) {
  for (const int16_t *end = line + SAMPLES; line < end; line += 2, code++) {
    int32_t step = stepOf(&state->low, 8);
    int32_t low = between(-16384, state->low.estimate + (step * levelOf(*code & 63) >> 15), 16383);
    adaptLow(&state->low, step, *code & 63);
    int32_t high = between(-16384, adaptHigh(&state->high, stepOf(&state->high, 10), *code >> 6), 16383);
    line[FILTER_WORDS] = low + high;
    line[FILTER_WORDS + 1] = low - high;
    *sample++ = clip(phase(line + 23, -2) >> 11);
    *sample++ = clip(phase(line, 2) >> 11);
  }
}

/* (state, frame, codes, offset) */
static void convert(xsMachine *the, int encodes) {
  xsNumberValue offset = xsmcToNumber(xsArg(3));
  BatonArray arrays[2];
  batonGetArrays(the, arrays, 2);
  void *codes;
  xsUnsignedValue size;
  if (encodes) xsmcGetBufferWritable(xsArg(2), &codes, &size);
  else xsmcGetBufferReadable(xsArg(2), &codes, &size);
  if (arrays[0].length != STATE_WORDS || arrays[1].length != SAMPLES || !(offset >= 0 && offset + SAMPLES / 2 <= size))
    xsRangeError("not a frame of G.722");
  State *state = (State *)arrays[0].words;
  uint8_t *code = (uint8_t *)codes + (xsUnsignedValue)offset;
  int16_t line[FILTER_WORDS + SAMPLES];
  memcpy(line, state->line, sizeof state->line);
  if (encodes) {
    memcpy(line + FILTER_WORDS, arrays[1].words, 2 * SAMPLES);
    encode(state, line, code);
  } else {
    decode(state, line, code, arrays[1].words);
  }
  memcpy(state->line, line + SAMPLES, sizeof state->line);
}

void xs_baton_encode_g722(xsMachine *the) { convert(the, 1); }
void xs_baton_decode_g722(xsMachine *the) { convert(the, 0); }

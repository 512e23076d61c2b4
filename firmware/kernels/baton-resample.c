/* The twin of resample.ts. */
#include "baton-kernels.h"

#include <string.h>

enum { HISTORY = 46, NARROW = 160, TAP_COUNT = 12 };

static const int16_t TAPS[TAP_COUNT] = {10392, -3346, 1872, -1202, 808, -548, 366, -238, 147, -84, 43, -18};

static inline int32_t between(const int16_t *earlier, int step) {
  const int16_t *later = earlier + step;
  int32_t sum = 8192;
  for (int tap = 0; tap < TAP_COUNT; tap++) sum += TAPS[tap] * (earlier[-tap * step] + later[tap * step]);
  return sum >> 14;
}

/* resample(history, from, to) */
void xs_baton_resample(xsMachine *the) {
  BatonArray arrays[3];
  batonGetArrays(the, arrays, 3);
  BatonArray history = arrays[0], from = arrays[1], to = arrays[2];
  if (history.length != HISTORY || from.length + to.length != 3 * NARROW ||
      (from.length != NARROW && to.length != NARROW))
    xsRangeError("not a frame of 20 ms");
  int16_t samples[HISTORY + 2 * NARROW];
  memcpy(samples, history.words, 2 * HISTORY);
  memcpy(samples + HISTORY, from.words, 2 * from.length);
  for (int at = 0; at < NARROW; at++) {
    if (from.length > NARROW) {
      to.words[at] = batonClip((between(samples + 2 * at + 22, 2) + samples[2 * at + 23]) >> 1);
    } else {
      to.words[2 * at] = samples[at + 34];
      to.words[2 * at + 1] = batonClip(between(samples + at + 34, 1));
    }
  }
  memcpy(history.words, samples + from.length, 2 * HISTORY);
}

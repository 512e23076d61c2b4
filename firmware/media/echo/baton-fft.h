/* The transform of two blocks of real samples. A block is 10 ms: 80 or 160 samples. Neither direction scales. */
#ifndef BATON_FFT_H
#define BATON_FFT_H

#include "baton-fixed.h"

enum { BATON_MOST_BLOCK = 160, BATON_MOST_USED = 145, BATON_TURN = 4 * BATON_MOST_BLOCK };

typedef struct {
  int block;
  /* The bins that hold voice. At 16 kHz they end at 7.2 kHz, and the rest are left out. */
  int used;
  /* A turn and a quarter, in 32,768ths. */
  int16_t sines[BATON_TURN + BATON_TURN / 4];
  /* The two sides of every transform, and so the room in which all users work. */
  int32_t samples[2 * BATON_MOST_BLOCK];
  BatonComplex bins[BATON_MOST_BLOCK + 1];
} BatonFft;

void batonStartFft(BatonFft *fft, int block);
/* From `samples` to `bins`, of which there is one more than a block has samples. */
void batonToBins(BatonFft *fft);
/* From the `bins` that are used, which are lost, to `samples`. They come out too large by their number. */
void batonToSamples(BatonFft *fft);

#endif

/* Takes out what the canceller has left of the echo, lowers steady noise, and fills what it takes with noise alike. */
#ifndef BATON_SUPPRESSOR_H
#define BATON_SUPPRESSOR_H

#include "baton-canceller.h"

/* Magnitudes: of the noise, of the echo that is left, and of the last block as it was passed on. */
typedef struct {
  int32_t noise, residue, voice;
} BatonSuppressorBin;

typedef struct {
  int32_t lastError[BATON_MOST_BLOCK], overlap[BATON_MOST_BLOCK];
  BatonSuppressorBin bins[BATON_MOST_USED];
  /* The error's level less the echo's, while only the far end speaks. It covers distortion and a longer tail. */
  int32_t leak;
  /* Of the noise in one sample. */
  int32_t noiseLevel;
  /* Of the subtracted echo. It falls slowly. */
  int32_t echoLevel;
  int blocksHeard;
  /* Above zero while the near end speaks, and for some blocks after. */
  int nearBlocks;
  /* In a row that have stood out from the residue, and were not the echo's own distortion. */
  int strangeBlocks;
  uint32_t random;
} BatonSuppressor;

/* One block, in place, and one block late. While it `isMuted`, only comfort noise comes out. */
void batonSuppress(BatonSuppressor *suppressor, BatonFft *fft, const BatonCanceller *canceller, int32_t *error,
                   bool isMuted);

#endif

/*
 * Learns the path from the speaker to the microphone, and subtracts the echo. It is a Kalman filter for each frequency
 * and each 10 ms of the path, so it takes large steps only while it is unsure and the near end is quiet.
 */
#ifndef BATON_CANCELLER_H
#define BATON_CANCELLER_H

#include "baton-fft.h"

#include <stdbool.h>

/* The tail in blocks, and the bits below the point in the samples that go into a transform. */
enum { BATON_TAIL_BLOCKS = 8, BATON_SAMPLE_BITS = 5 };

typedef struct {
  /* The path's gain for each delay, times 2 to the 26th, and the variance of that, times 2 to the 24th. */
  BatonComplex weights[BATON_TAIL_BLOCKS];
  uint32_t variances[BATON_TAIL_BLOCKS];
  /* The speaker's spectra, the newest first. */
  BatonComplex played[BATON_TAIL_BLOCKS];
  /* Magnitudes: of the error lately, of the echo that was subtracted, and of what is expected to be left of it. */
  int32_t error, echo, residue;
  /* The mean angle between the error and the echo. It has a length only if the path is not what the weights say. */
  int16_t agreementRe, agreementIm;
  uint8_t headroom, echoSigns;
} BatonCancellerBin;

typedef struct {
  int32_t lastPlayed[BATON_MOST_BLOCK];
  unsigned steps;
  /* From 0 to 256: how clearly the error is an echo, which means that the path has changed. */
  int32_t mismatch;
  /* Out of 256: how much of the last block's error was the subtracted echo, turned over. Near voice has nothing of it.
   */
  int32_t overshoot;
  BatonCancellerBin *bins;
} BatonCanceller;

/* Forgets the path. */
void batonResetCanceller(BatonCanceller *canceller, const BatonFft *fft);
/* Takes one block of what the speaker played, and turns that of the microphone into the error. */
void batonSubtractEcho(BatonCanceller *canceller, BatonFft *fft, const int32_t *played, int32_t *heard);
/* For the same block. Unless it `learns`, it only works out each bin's residue. `lack` is the error's level less the
 * speaker's. */
void batonAdapt(BatonCanceller *canceller, BatonFft *fft, const int32_t *error, bool learns, int32_t lack);

#endif

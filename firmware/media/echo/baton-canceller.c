#include "baton-canceller.h"

#include <string.h>

enum { TAIL = BATON_TAIL_BLOCKS, VARIANCE_BITS = 24, WEIGHT_BITS = 26 };
enum { FIRST_VARIANCE = 2 << VARIANCE_BITS, MOST_VARIANCE = 16 << VARIANCE_BITS };
/* The mean angle is over 16 blocks, and is taken in the bins up to 4 kHz. Chance alone gives its square a thirtieth. */
enum {
  AGREEMENT_STEP = 2047,
  AGREEMENT_BINS = 80,
  CHANCE = (1 << 20) / 20,
  AGREEMENT_FOR_ONE = 160,
  MISMATCH_FALL = 16
};
/* The share of a drift, while the path stands still and for each point of mismatch. */
enum { STILL_SHARE = 3 << 14, MISMATCH_SHARE = 1 << 15 };

void batonResetCanceller(BatonCanceller *canceller, const BatonFft *fft) {
  memset(canceller->bins, 0, fft->used * sizeof *canceller->bins);
  canceller->mismatch = 0;
  for (int at = 0; at < fft->used; at++)
    for (int delay = 0; delay < TAIL; delay++) canceller->bins[at].variances[delay] = FIRST_VARIANCE >> delay / 2;
}

BATON_INLINE int signsOf(BatonComplex value) { return (value.re < 0) | (value.im < 0) << 1; }

/* Takes in the newest spectrum, and returns that of the echo at half its size. */
BATON_INLINE BatonComplex filter(BatonCancellerBin *bin, BatonComplex played) {
  BatonComplex echo = {0, 0};
  int32_t sizes = 1;
#pragma GCC unroll 8
  for (int delay = 0; delay < TAIL; delay++) {
    BatonComplex weight = bin->weights[delay], older = bin->played[delay];
    bin->played[delay] = played;
    /* Each product rounds down, so one is added and the other subtracted. */
    echo.re += mulHigh(weight.re, played.re) - mulHigh(weight.im, played.im);
    echo.im += mulHigh(weight.re, played.im) - mulHigh(-weight.im, played.re);
    sizes |= sizeOf(played.re) | sizeOf(played.im);
    played = older;
  }
  bin->headroom = larger(0, leadingZeros(sizes) - 2);
  return echo;
}

void batonSubtractEcho(BatonCanceller *canceller, BatonFft *fft, const int32_t *played, int32_t *heard) {
  int block = fft->block;
  copyWords(fft->samples, canceller->lastPlayed, block);
  copyWords(fft->samples + block, played, block);
  copyWords(canceller->lastPlayed, played, block);
  batonToBins(fft);
  for (int at = 0; at < fft->used; at++) {
    BatonCancellerBin *bin = canceller->bins + at;
    BatonComplex echo = filter(bin, fft->bins[at]);
    bin->echoSigns = signsOf(echo);
    bin->echo = smaller(magnitudeOf(echo), 1 << 23) * 45;
    fft->bins[at] = (BatonComplex){echo.re * 16, echo.im * 16};
  }
  batonToSamples(fft);
  int32_t scale = (1 << 30) / block * 8;
  int64_t echoPower = 1, errorPower = 1, product = 0;
  for (int at = 0; at < block; at++) {
    int32_t echo = mulHigh(fft->samples[block + at], scale);
    int32_t error = heard[at] = within(-(1 << 21), heard[at] - echo, 1 << 21);
    echoPower += (int64_t)echo * echo, errorPower += (int64_t)error * error, product -= (int64_t)error * echo;
  }
  int32_t scaleLevel = (levelOfWide(echoPower) + levelOfWide(errorPower)) / 2;
  canceller->overshoot = product > 0 ? valueOf(levelOfWide(product) - scaleLevel + 8 * BATON_DOUBLE) : 0;
}

/* Returns the square of the mean's length, out of 2 to the 20th. The angle is taken in quarters of a turn. */
BATON_INLINE int32_t followAgreement(BatonCancellerBin *bin, BatonComplex error) {
  static const int8_t QUARTERS[4] = {0, 1, 3, 2}, COSINES[4] = {1, 0, -1, 0};
  int angle = QUARTERS[signsOf(error)] - QUARTERS[bin->echoSigns];
  int32_t re = bin->agreementRe += COSINES[angle & 3] * AGREEMENT_STEP - (bin->agreementRe >> 4);
  int32_t im = bin->agreementIm += COSINES[(angle - 1) & 3] * AGREEMENT_STEP - (bin->agreementIm >> 4);
  return (re * re >> 10) + (im * im >> 10);
}

/* What the variances gain each block: a share of each weight's square, out of 2 to the 28th, and a constant. */
typedef struct {
  uint32_t share, least;
} Drift;

/*
 * One step of the Kalman filter. Spectra, variances and the error are each shifted up as far as they go, and the
 * shifts are summed as levels, since a step may be a millionth of the last one.
 */
static void adaptBin(BatonCancellerBin *bin, BatonComplex error, bool learns, Drift drift) {
  int32_t variances = 1;
#pragma GCC unroll 8
  for (int delay = 0; delay < TAIL; delay++) variances |= bin->variances[delay];
  int varianceShift = leadingZeros(variances) - 1, playedShift = bin->headroom;
  uint32_t parts[TAIL], total = 1;
#pragma GCC unroll 8
  for (int delay = 0; delay < TAIL; delay++) {
    int32_t re = shifted(bin->played[delay].re, playedShift), im = shifted(bin->played[delay].im, playedShift);
    total += parts[delay] = mulHighUnsigned(bin->variances[delay] << varianceShift, mulHigh(re, re) + mulHigh(im, im));
  }
  int32_t totalLevel = levelOf(total);
  int32_t doubt = totalLevel + (64 - VARIANCE_BITS - 2 * playedShift - varianceShift) * BATON_DOUBLE;
  /* The error's window is half as long as the speaker's. */
  bin->residue = valueOf((doubt - BATON_DOUBLE) / 2);
  int32_t size = magnitudeOf(error);
  bin->error += (size - bin->error) >> (size > bin->error ? 1 : 2);
  if (!learns) return;

  int32_t divisor = levelOfSum(doubt, 2 * levelOf(bin->error + 64) + BATON_DOUBLE);
  int errorShift = larger(0, leadingZeros(size | 1) - 3), totalShift = 30 - (totalLevel >> 8);
  int32_t inverse = valueOf(30 * BATON_DOUBLE + (-divisor & 255));
  BatonComplex gain = {mulHigh(shifted(error.re, errorShift + 1), inverse),
                       mulHigh(shifted(error.im, errorShift + 1), inverse)};
  int shift = varianceShift + playedShift + errorShift + 1 - (-divisor >> 8) - (66 + WEIGHT_BITS - VARIANCE_BITS);
  int down = within(0, shift, 30);
  int32_t rounding = 1 << down >> 1;
  /* Half of what the theory allows, since one block of speech is much like the last. */
  uint32_t learnt = valueOf((60 - totalShift) * BATON_DOUBLE - totalLevel + doubt - divisor);
#pragma GCC unroll 8
  for (int delay = 0; delay < TAIL; delay++) {
    int32_t re = shifted(bin->played[delay].re, playedShift), im = shifted(bin->played[delay].im, playedShift);
    uint32_t variance = bin->variances[delay];
    int32_t step = variance << varianceShift;
    BatonComplex weight = bin->weights[delay];
    weight.re += (mulHigh(mulHigh(re, gain.re) + mulHigh(im, gain.im), step) + rounding) >> down;
    weight.im += (mulHigh(mulHigh(re, gain.im) - mulHigh(im, gain.re), step) + rounding) >> down;
    bin->weights[delay] = weight;
    variance -= mulHighUnsigned(variance, mulHighUnsigned(parts[delay] << totalShift, learnt) << 2);
    uint32_t square = mulHigh(weight.re, weight.re) + mulHigh(weight.im, weight.im);
    variance += mulHighUnsigned(square, drift.share << 8) + (drift.least >> delay / 2) + 1;
    bin->variances[delay] = variance < MOST_VARIANCE ? variance : MOST_VARIANCE;
  }
}

/* Cuts one delay's response back to a block. Steps make it wrap around, and doing this to each every time is too dear.
 */
static void trim(BatonCanceller *canceller, BatonFft *fft) {
  int block = fft->block, delay = canceller->steps / 2 % TAIL;
  for (int at = 0; at < fft->used; at++) {
    BatonComplex weight = canceller->bins[at].weights[delay];
    fft->bins[at] = (BatonComplex){(weight.re + 256) >> 9, (weight.im + 256) >> 9};
  }
  batonToSamples(fft);
  int32_t scale = (1 << 30) / block * 128;
  for (int at = 0; at < block; at++) fft->samples[at] = 8 * mulHigh(fft->samples[at], scale);
  clearWords(fft->samples + block, block);
  batonToBins(fft);
  for (int at = 0; at < fft->used; at++) canceller->bins[at].weights[delay] = fft->bins[at];
}

void batonAdapt(BatonCanceller *canceller, BatonFft *fft, const int32_t *error, bool learns, int32_t lack) {
  int block = fft->block;
  clearWords(fft->samples, block);
  copyWords(fft->samples + block, error, block);
  batonToBins(fft);
  int32_t mismatch = canceller->mismatch, agreement = 0;
  Drift drift = {STILL_SHARE + mismatch * MISMATCH_SHARE,
                 (valueOf(smaller(lack, 0) + (VARIANCE_BITS - 6) * BATON_DOUBLE) >> 8) * mismatch};
  for (int at = 0; at < fft->used; at++) {
    adaptBin(canceller->bins + at, fft->bins[at], learns, drift);
    if (learns && at < AGREEMENT_BINS) agreement += followAgreement(canceller->bins + at, fft->bins[at]);
  }
  if (!learns) return;
  canceller->mismatch =
      within(larger(0, mismatch - MISMATCH_FALL), (agreement / AGREEMENT_BINS - CHANCE) / AGREEMENT_FOR_ONE, 256);
  if (++canceller->steps % 2 == 0) trim(canceller, fft);
}

#include "baton-suppressor.h"

/* Gains are out of this. */
enum { WHOLE = 1 << 12 };
/* Steady noise is lowered to this, which is 18 dB down. */
enum { NOISE_GAIN = WHOLE / 8 };
/* A louder steady sound, such as an alarm, is no noise. It is about 30 dB under full scale. */
enum { MOST_NOISE = 1 << 18 };
/* The noise is learnt fast at first. Near voice counts for a while after it stops, and a weak one only once it has
 * lasted. */
enum { FIRST_BLOCKS = 40, NEAR_BLOCKS = 25, STRANGE_BLOCKS = 6 };
/* A block with more overshoot is no sign of near voice, and with the second it is echo whatever came before. */
enum { MOST_OVERSHOOT = 48, ECHO_OVERSHOOT = 140, LEAK_STEP = 16 };

/* Sums of squares over the bins. */
typedef struct {
  uint64_t error, echo, residue, noise, excess;
} Powers;

BATON_INLINE uint64_t squareOf(int32_t value) { return (int64_t)value * value; }

/* It settles where a fifth of the blocks are quieter, which for noise is half its magnitude. */
BATON_INLINE void followNoise(BatonSuppressorBin *bin, int32_t size, bool isNew) {
  int32_t noise = bin->noise;
  if (2 * size < noise) noise -= noise >> (isNew ? 2 : 5);
  else if (isNew || size < 5 * noise) noise += 1 + (noise >> (isNew ? 4 : 7));
  else if (size > 2 * bin->residue) noise += 1 + (noise >> 9);
  bin->noise = smaller(noise, MOST_NOISE);
}

static Powers survey(BatonSuppressor *suppressor, const BatonFft *fft, const BatonCanceller *canceller, bool isMuted) {
  Powers powers = {0};
  int32_t leak = valueOf(30 * BATON_DOUBLE + suppressor->leak / 2);
  for (int at = 0; at < fft->used; at++) {
    BatonSuppressorBin *bin = suppressor->bins + at;
    const BatonCancellerBin *known = canceller->bins + at;
    int32_t size = magnitudeOf(fft->bins[at]);
    int32_t residue = smaller(larger(known->residue, 4 * mulHigh(known->echo, leak)), 1 << 27);
    bin->residue = residue = larger(residue, bin->residue - (bin->residue >> 2));
    if (suppressor->blocksHeard == 0) bin->noise = smaller(size, MOST_NOISE >> 4);
    followNoise(bin, size, suppressor->blocksHeard < FIRST_BLOCKS && !isMuted);
    powers.error += squareOf(size);
    powers.echo += squareOf(known->echo);
    powers.residue += squareOf(residue);
    powers.noise += squareOf(bin->noise);
    powers.excess += squareOf(larger(0, size - 2 * residue - 2 * bin->noise));
  }
  return powers;
}

/* Returns whether there is echo and no near voice. */
static bool judge(BatonSuppressor *suppressor, Powers powers, int block, int32_t overshoot) {
  int32_t error = levelOfWide(powers.error), echo = levelOfWide(powers.echo), noise = levelOfWide(powers.noise);
  int32_t residue = levelOfWide(powers.residue);
  suppressor->noiseLevel = noise - 2 * levelOf(block);
  suppressor->echoLevel = larger(echo, suppressor->echoLevel - BATON_DOUBLE / 2);
  int32_t excess = levelOfWide(powers.excess);
  bool standsOut = excess > levelOfSum(residue, noise);
  /* A loud speaker distorts, so the near end must do more to begin than to go on. */
  suppressor->strangeBlocks = standsOut && overshoot < MOST_OVERSHOOT ? suppressor->strangeBlocks + 1 : 0;
  bool mayBegin = suppressor->strangeBlocks >= (excess > suppressor->echoLevel - BATON_DB(3) ? 1 : STRANGE_BLOCKS);
  bool goesOn = standsOut && overshoot < MOST_OVERSHOOT && suppressor->nearBlocks > 0 &&
                excess > suppressor->echoLevel - BATON_DB(20);
  if (mayBegin || goesOn) suppressor->nearBlocks = NEAR_BLOCKS;
  else if (suppressor->nearBlocks > 0) suppressor->nearBlocks--;
  if (echo > noise + BATON_DB(20)) {
    int32_t rise = suppressor->nearBlocks > 0 ? LEAK_STEP / 8 : LEAK_STEP;
    suppressor->leak =
        within(BATON_DB(-40), suppressor->leak + (error - echo > suppressor->leak ? rise : -LEAK_STEP), 0);
  }
  if (powers.error > 0 && suppressor->blocksHeard < FIRST_BLOCKS) suppressor->blocksHeard++;
  return (suppressor->nearBlocks == 0 || overshoot > ECHO_OVERSHOOT) && residue > noise - BATON_DB(6);
}

/* A Wiener gain. The voice is judged from this block and the last, so that noise does not warble. */
BATON_INLINE int32_t gainFor(BatonSuppressorBin *bin, int32_t size) {
  int32_t unwanted = (bin->residue >> 1) + bin->noise + (bin->noise >> 2) + 1,
          shift = larger(0, 22 - leadingZeros(unwanted));
  unwanted >>= shift;
  /* Both are over the unwanted, out of 64. */
  int32_t now = smaller(size >> shift, 16 * unwanted) * 64 / unwanted;
  int32_t before = smaller(bin->voice >> shift, 16 * unwanted) * 64 / unwanted;
  int32_t ratio = (larger(0, now * now - WHOLE) * 3 + before * before * 5) >> 3;
  return WHOLE - WHOLE * WHOLE / (WHOLE + ratio);
}

static void applyGains(BatonSuppressor *suppressor, BatonFft *fft, bool isMuted) {
  uint32_t random = suppressor->random;
  for (int at = 0; at < fft->used; at++) {
    BatonSuppressorBin *bin = suppressor->bins + at;
    BatonComplex value = fft->bins[at];
    int32_t size = magnitudeOf(value), gain = isMuted ? 0 : gainFor(bin, size);
    bool hasEcho = isMuted || bin->residue > bin->noise;
    if (!hasEcho) gain = larger(gain, NOISE_GAIN);
    bin->voice = 2 * mulHigh(size, gain << 19);
    /* Two random parts, each even over a range of which the whole has the lowered noise's power. */
    int32_t comfort = hasEcho ? (bin->noise >> 4) * larger(0, NOISE_GAIN - gain) >> 8 : 0;
    random = random * 1664525 + 1013904223;
    fft->bins[at].re = (mulHigh(value.re, gain << 19) >> 1) + mulHigh(random, comfort);
    random = random * 1664525 + 1013904223;
    fft->bins[at].im = (mulHigh(value.im, gain << 19) >> 1) + mulHigh(random, comfort);
  }
  suppressor->random = random;
}

void batonSuppress(BatonSuppressor *suppressor, BatonFft *fft, const BatonCanceller *canceller, int32_t *error,
                   bool isMuted) {
  /* Half a sine over two blocks, on the way in and again on the way out. */
  int block = fft->block, step = BATON_MOST_BLOCK / block;
  const int16_t *rising = fft->sines, *falling = rising + BATON_TURN / 4;
  for (int at = 0; at < block; at++) {
    fft->samples[at] = mulHigh(2 * suppressor->lastError[at], rising[at * step] * 65536);
    fft->samples[block + at] = mulHigh(2 * error[at], falling[at * step] * 65536);
  }
  copyWords(suppressor->lastError, error, block);
  batonToBins(fft);
  bool isOnlyEcho = judge(suppressor, survey(suppressor, fft, canceller, isMuted), block, canceller->overshoot);
  applyGains(suppressor, fft, isMuted || isOnlyEcho);
  batonToSamples(fft);
  /* The gains have left a quarter. */
  int32_t scale = (1 << 18) / block;
  for (int at = 0; at < block; at++) {
    error[at] = suppressor->overlap[at] + mulHigh(fft->samples[at], rising[at * step] * scale);
    suppressor->overlap[at] = mulHigh(fft->samples[block + at], falling[at * step] * scale);
  }
}

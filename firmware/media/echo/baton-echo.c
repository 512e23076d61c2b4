#include "baton-echo.h"

#include "baton-gain.h"
#include "baton-suppressor.h"

#include <stdlib.h>
#include <string.h>

/* Levels of one sample's power. The speaker counts as sounding from 60 dB under full scale. */
enum { FULL_SCALE = 30 * BATON_DOUBLE, SOUNDING = FULL_SCALE - BATON_DB(60), LOUDEST_HUM = FULL_SCALE - BATON_DB(45) };
enum { FRACTION = 2 * BATON_SAMPLE_BITS * BATON_DOUBLE, CLIPPED = 32000 };
/* In blocks of 10 ms: how long switching waits for an echo to die away, and how long a clipped one is muted. */
enum { ECHO_BLOCKS = 30, CLIPPED_BLOCKS = 4, WILD_BLOCKS = 50 };
/* Blocks that are cancelled well earn trust, and others lose it. */
enum { MOST_TRUST = 400, TRUST_TO_OPEN = 200, TRUST_TO_SWITCH = 50, TRUST_EARNED = 8 };

/* Takes out the DC, and tilts the spectrum up, so that the weak highs of a voice are not lost beside its lows. */
typedef struct {
  int32_t input, output;
} Emphasis;

typedef struct {
  BatonFft fft;
  BatonCanceller canceller;
  BatonSuppressor suppressor;
  Emphasis ofHeard, ofPlayed;
  int32_t restored;
  /* Levels of the speaker, the microphone and the error, which fall slowly. */
  int32_t played, heard, error;
  /* The least level of the microphone lately. */
  int32_t quietest;
  int clippedBlocks, wildBlocks, trust, surprise;
  BatonCancellerBin bins[];
} Filters;

static struct {
  /* Blocks until the last echo has died away, and since the far end began to speak. */
  int farBlocks, farAge;
  int block;
  bool levelsVoice, isSwitching, hasFarSpoken;
  /* The level of the far end's steady noise. */
  int32_t hum;
  BatonGain gain;
  Filters *filters;
} echo;

size_t batonOpenEcho(int frameSamples, bool levelsVoice) {
  batonCloseEcho();
  echo.block = frameSamples / 2;
  echo.levelsVoice = levelsVoice;
  echo.isSwitching = true;
  size_t size = sizeof(Filters) + smaller(echo.block + 1, BATON_MOST_USED) * sizeof(BatonCancellerBin);
  Filters *filters = echo.filters = calloc(1, size);
  if (!filters) return 0;
  batonStartFft(&filters->fft, echo.block);
  filters->canceller.bins = filters->bins;
  batonResetCanceller(&filters->canceller, &filters->fft);
  filters->quietest = FULL_SCALE;
  filters->suppressor.leak = BATON_DB(-15);
  return size;
}

void batonCloseEcho(void) {
  free(echo.filters);
  memset(&echo, 0, sizeof echo);
}

bool batonIsSwitching(void) { return echo.isSwitching; }

static int32_t meanLevelOf(const int32_t *samples) {
  uint64_t power = 0;
  for (int at = 0; at < echo.block; at++) power += (int64_t)samples[at] * samples[at];
  return levelOfWide(power) - levelOf(echo.block);
}

/* Returns the peak. */
static int32_t widen(const int16_t *samples, int32_t *wide) {
  int32_t peak = 0;
  for (int at = 0; at < echo.block; at++) peak = larger(peak, sizeOf(wide[at] = samples[at]));
  return peak;
}

/* Returns the level of the result. */
static int32_t emphasise(Emphasis *state, int32_t *samples) {
  int32_t input = state->input, output = state->output;
  for (int at = 0; at < echo.block; at++) {
    int32_t next = shifted(samples[at] - input, BATON_SAMPLE_BITS) + output - output / 128;
    input = samples[at];
    samples[at] = within(-(1 << 21), next - output + (output >> 3), 1 << 21);
    output = next;
  }
  *state = (Emphasis){input, output};
  return meanLevelOf(samples) - FRACTION;
}

static void restore(Filters *filters, int32_t *samples) {
  int32_t value = filters->restored;
  for (int at = 0; at < echo.block; at++) {
    value += samples[at] - (value >> 3);
    samples[at] = within(-(1 << 17), (value + (1 << (BATON_SAMPLE_BITS - 1))) >> BATON_SAMPLE_BITS, 1 << 17);
  }
  filters->restored = value;
}

/* Returns whether the far end speaks, and does not only send its noise. */
static bool followFarEnd(int32_t level) {
  echo.hum = within(SOUNDING - BATON_DB(9), smaller(level, echo.hum + 8), LOUDEST_HUM - BATON_DB(9));
  bool isSpeaking = level > echo.hum + BATON_DB(9);
  echo.farBlocks = isSpeaking ? ECHO_BLOCKS : larger(0, echo.farBlocks - 1);
  echo.farAge = echo.farBlocks > 0 ? smaller(echo.farAge + 1, ECHO_BLOCKS) : 0;
  echo.hasFarSpoken |= isSpeaking;
  return isSpeaking;
}

/* Double talk looks like a canceller that fails, so trust is lost slowly. A path that has changed loses it at once. */
static void judgeCanceller(Filters *filters) {
  bool isCancelled = filters->error < filters->heard - BATON_DB(12);
  /* An echo that is lost in the noise cannot be cancelled, and need not be. But it may only be late. */
  int32_t noise = smaller(filters->quietest + BATON_DB(6), filters->played - BATON_DB(10));
  bool isFaint = echo.farAge == ECHO_BLOCKS &&
                 smaller(filters->error, filters->heard) < larger(filters->played - BATON_DB(30), noise);
  int change = isCancelled || isFaint ? TRUST_EARNED : filters->canceller.mismatch > 128 ? -MOST_TRUST / 4 : -1;
  filters->trust = within(0, filters->trust + change, MOST_TRUST);
  echo.isSwitching = filters->trust < (echo.isSwitching ? TRUST_TO_OPEN : TRUST_TO_SWITCH);
  filters->wildBlocks = filters->error > filters->heard + BATON_DB(6) ? filters->wildBlocks + 1 : 0;
  if (filters->wildBlocks < WILD_BLOCKS) return;
  batonResetCanceller(&filters->canceller, &filters->fft);
  filters->wildBlocks = filters->trust = 0;
}

/* Subtracting the echo makes a block louder when the path has changed. Near voice does it only by chance. */
static void noticeNewPath(Filters *filters, int32_t errorLevel, int32_t heardLevel) {
  /* With nothing in the microphone there is no path to find, and large steps would only learn its noise. */
  if (filters->heard < filters->quietest + BATON_DB(6)) {
    filters->canceller.mismatch = filters->surprise = 0;
    return;
  }
  int32_t least = larger(heardLevel + BATON_DB(1), filters->suppressor.noiseLevel - FRACTION + BATON_DB(10));
  bool isWorse = errorLevel > least && filters->canceller.overshoot > 128;
  filters->surprise = larger(0, filters->surprise + (isWorse ? 4 : -1));
  /* Three such blocks close together, or six in double talk. */
  if (filters->surprise < (filters->suppressor.nearBlocks > 0 ? 24 : 10)) return;
  filters->surprise = filters->trust = 0;
  filters->canceller.mismatch = 256;
}

BATON_INLINE int32_t falling(int32_t held, int32_t level) { return larger(level, held - BATON_DB(2)); }

/* Returns whether what is left is the near voice. */
static bool cancel(Filters *filters, int32_t *heard, int32_t *played, bool isFarSpeaking, bool isClipped) {
  filters->played = falling(filters->played, emphasise(&filters->ofPlayed, played));
  int32_t heardLevel = emphasise(&filters->ofHeard, heard);
  filters->heard = falling(filters->heard, heardLevel);
  /* The driver gives pure silence until it has a frame. */
  if (heardLevel > 0) filters->quietest = smaller(filters->heard, filters->quietest + 2);
  batonSubtractEcho(&filters->canceller, &filters->fft, played, heard);
  int32_t errorLevel = meanLevelOf(heard) - FRACTION;
  filters->error = falling(filters->error, errorLevel);
  noticeNewPath(filters, errorLevel, heardLevel);
  bool hasEcho = echo.farBlocks > ECHO_BLOCKS - BATON_TAIL_BLOCKS;
  batonAdapt(&filters->canceller, &filters->fft, heard, hasEcho && !isClipped,
             smaller(filters->error, filters->heard) - filters->played);
  if (isFarSpeaking) judgeCanceller(filters);
  filters->clippedBlocks = isClipped && hasEcho && filters->suppressor.nearBlocks == 0
                               ? CLIPPED_BLOCKS
                               : larger(0, filters->clippedBlocks - 1);
  bool isMuted = (echo.isSwitching && echo.farBlocks > 0) || filters->clippedBlocks > 0;
  batonSuppress(&filters->suppressor, &filters->fft, &filters->canceller, heard, isMuted);
  restore(filters, heard);
  return !isMuted && filters->suppressor.nearBlocks > 0;
}

static void controlBlock(int16_t *samples, const int16_t *reference) {
  int32_t heard[BATON_MOST_BLOCK], played[BATON_MOST_BLOCK];
  bool isClipped = widen(samples, heard) >= CLIPPED, isVoice = false;
  widen(reference, played);
  bool isFarSpeaking = followFarEnd(meanLevelOf(played));
  if (echo.filters) isVoice = cancel(echo.filters, heard, played, isFarSpeaking, isClipped);
  else if (echo.farBlocks > 0) memset(heard, 0, sizeof heard);
  /* An echo that is not cancelled may leave a loop for noise, which more gain would make swell. */
  bool movesGain = isVoice && echo.levelsVoice && !(echo.isSwitching && echo.hasFarSpoken);
  batonApplyGain(&echo.gain, heard, samples, echo.block, meanLevelOf(heard), movesGain);
}

void batonControlEcho(int16_t *heard, const int16_t *played) {
  if (echo.block == 0) return;
  controlBlock(heard, played);
  controlBlock(heard + echo.block, played + echo.block);
}

#include "baton-gain.h"

/* The louder blocks of voice are brought to 18 dB under full scale, and no peak passes 1 dB under it. */
enum { TARGET = 30 * BATON_DOUBLE - BATON_DB(18), LIMIT = 29000 };
enum { LEAST_GAIN = BATON_DB(-9), MOST_GAIN = BATON_DB(12) };
/* For each block: 6 dB a second up, and 24 down. After a peak the limiter lets go at 50. */
enum { RISE = 5, FALL = 20, RELEASE = 42 };
enum { FACTOR_BITS = 12 };

static int32_t factorOf(int32_t level) { return valueOf(FACTOR_BITS * BATON_DOUBLE + level / 2); }

void batonApplyGain(BatonGain *gain, const int32_t *samples, int16_t *out, int block, int32_t level, bool isVoice) {
  if (isVoice) {
    int32_t above = level - TARGET - gain->voice;
    gain->voice += above > 0 ? above / 8 : larger(above / 64, -8);
    gain->wanted += within(-FALL, within(LEAST_GAIN, -gain->voice, MOST_GAIN) - gain->wanted, RISE);
  }
  int32_t peak = 1;
  for (int at = 0; at < block; at++) peak = larger(peak, sizeOf(samples[at]));
  int32_t most = 2 * (levelOf(LIMIT) - levelOf(peak));
  int32_t from = smaller(gain->applied, most);
  gain->applied = smaller(smaller(gain->wanted, from + RELEASE), most);
  int32_t factor = factorOf(from) << 8, step = ((factorOf(gain->applied) << 8) - factor) / block;
  for (int at = 0; at < block; at++, factor += step) out[at] = samples[at] * (factor >> 8) >> FACTOR_BITS;
}

/* Brings the near voice to one level, and keeps its peaks from clipping. */
#ifndef BATON_GAIN_H
#define BATON_GAIN_H

#include "baton-fixed.h"

#include <stdbool.h>

/* All zeros is a gain of one. */
typedef struct {
  /* Levels of power: of the voice above the target, and of the gain that the voice calls for and that was applied last.
   */
  int32_t voice, wanted, applied;
} BatonGain;

/* One block. `samples` may exceed 16 bits, and `level` is their mean power's. Only voice moves the gain. */
void batonApplyGain(BatonGain *gain, const int32_t *samples, int16_t *out, int block, int32_t level, bool isVoice);

#endif

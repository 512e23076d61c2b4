/* The twin of conceal.ts. */
#include "baton-kernels.h"

#include <stdlib.h>

enum { FADE_FRAMES = 3 };

static int lengthOf(xsMachine *the, BatonArray frame) {
  if (frame.length != 160 && frame.length != 320) xsRangeError("not a frame of 20 ms");
  return frame.length;
}

/* findPeriod(last) */
void xs_baton_find_period(xsMachine *the) {
  BatonArray last;
  batonGetArrays(the, &last, 1);
  int length = lengthOf(the, last), compared = length / 4, step = length / 80, best = 0;
  int32_t least = INT32_MAX;
  for (int period = compared; period <= length - compared; period++) {
    int32_t difference = 0;
    for (int at = length - compared; at < length && difference < least; at += step)
      difference += abs(last.words[at] - last.words[at - period]);
    if (difference >= least) continue;
    least = difference;
    best = period;
  }
  xsmcSetInteger(xsResult, best);
}

/* repeatPeriod(last, frame, period, age, blends) */
void xs_baton_repeat_period(xsMachine *the) {
  int period = xsmcToInteger(xsArg(2)), age = xsmcToInteger(xsArg(3)), blends = xsmcToBoolean(xsArg(4));
  BatonArray arrays[2];
  batonGetArrays(the, arrays, 2);
  int length = lengthOf(the, arrays[0]);
  if (arrays[1].length != arrays[0].length || period <= 0 || period > length || age < 0 || age >= FADE_FRAMES)
    xsRangeError("nothing to repeat");
  const int16_t *repeated = arrays[0].words + length - period;
  int16_t *frame = arrays[1].words;
  int fade = FADE_FRAMES * length, count = blends ? length / 5 : length;
  for (int at = 0, made = age * length; at < count; at++, made++) {
    int32_t standIn = repeated[made % period] * (fade - made) / fade;
    frame[at] = blends ? standIn + (frame[at] - standIn) * at / count : standIn;
  }
}

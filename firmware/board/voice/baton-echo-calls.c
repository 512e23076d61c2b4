/* The entry points of echo-kernel.ts. */
#include "baton-echo.h"
#include "baton-kernels.h"

static xsUnsignedValue frameSamples;

void xs_baton_open_echo(xsMachine *the) {
  int samples = xsmcToInteger(xsArg(0));
  if (samples != 160 && samples != 320) xsRangeError("not a frame of 20 ms");
  frameSamples = samples;
  xsmcSetInteger(xsResult, batonOpenEcho(samples, xsmcToBoolean(xsArg(1))));
}

void xs_baton_control_echo(xsMachine *the) {
  BatonArray frames[2];
  batonGetArrays(the, frames, 2);
  if (frames[0].length != frameSamples || frames[1].length != frameSamples) xsRangeError("not a frame of 20 ms");
  batonControlEcho(frames[0].words, frames[1].words);
}

void xs_baton_close_echo(xsMachine *the) { batonCloseEcho(); }

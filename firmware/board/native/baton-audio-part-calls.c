/* The entry point of audio-parts.ts. */
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"

void xs_baton_prepare_audio_parts(xsMachine *the) {
  BatonAudioParts parts = {
      .masterClockPin = xsmcToInteger(xsArg(0)),
      .codecDataPin = xsmcToInteger(xsArg(1)),
      .codecClockPin = xsmcToInteger(xsArg(2)),
      .microphoneClockPin = xsmcToInteger(xsArg(3)),
      .amplifierPin = xsmcToInteger(xsArg(4)),
  };
  const char *failure = batonPrepareAudioParts(&parts);
  if (failure) xsmcSetString(xsResult, (char *)failure);
}

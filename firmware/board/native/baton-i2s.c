/* The entry points of i2s.ts. */
#include "baton-board.h"
#include "baton-kernels.h"

static int16_t *getFrame(xsMachine *the, int writable) {
  BatonWords words = batonLocateWords(the, 0);
  if (words.length != BATON_FRAME_SAMPLES) xsRangeError("a frame has 160 samples");
  return batonGetWords(the, words, writable);
}

void xs_baton_open_i2s(xsMachine *the) {
  BatonAudioSettings settings = {
      .clockPin = xsmcToInteger(xsArg(0)),
      .wordPin = xsmcToInteger(xsArg(1)),
      .speakerPin = xsmcToInteger(xsArg(2)),
      .microphonePin = xsmcToInteger(xsArg(3)),
      .volume = xsmcToInteger(xsArg(4)),
      .gain = xsmcToInteger(xsArg(5)),
  };
  if (!batonOpenAudio(&settings)) xsUnknownError("I2S would not start: check its pins");
}

void xs_baton_capture_i2s(xsMachine *the) {
  xsmcVars(1);
  batonCapture(getFrame(the, 1));
}

void xs_baton_play_i2s(xsMachine *the) {
  xsmcVars(1);
  batonPlay(getFrame(the, 0));
}

void xs_baton_close_i2s(xsMachine *the) { batonCloseAudio(); }

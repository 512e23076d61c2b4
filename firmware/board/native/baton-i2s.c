/* The entry points of i2s.ts. */
#include "baton-board.h"
#include "baton-kernels.h"

static int checked(xsMachine *the, int samples) {
  if (samples != BATON_FRAME_SAMPLES && samples != BATON_MOST_FRAME_SAMPLES) xsRangeError("not a frame of 20 ms");
  return samples;
}

static BatonArray getFrame(xsMachine *the, int writable) {
  xsmcVars(1);
  BatonWords words = batonLocateWords(the, 0);
  return (BatonArray){batonGetWords(the, words, writable), checked(the, words.length)};
}

void xs_baton_open_i2s(xsMachine *the) {
  BatonAudioSettings settings = {
      .clockPin = xsmcToInteger(xsArg(0)),
      .wordPin = xsmcToInteger(xsArg(1)),
      .speakerPin = xsmcToInteger(xsArg(2)),
      .microphonePin = xsmcToInteger(xsArg(3)),
      .volume = xsmcToInteger(xsArg(4)),
      .gain = xsmcToInteger(xsArg(5)),
      .frameSamples = checked(the, xsmcToInteger(xsArg(6))),
  };
  if (!batonOpenAudio(&settings)) xsUnknownError("I2S would not start: check its pins");
}

void xs_baton_capture_i2s(xsMachine *the) {
  BatonArray frame = getFrame(the, 1);
  batonCapture(frame.words, frame.length);
}

void xs_baton_recall_i2s(xsMachine *the) {
  BatonArray frame = getFrame(the, 1);
  batonRecall(frame.words, frame.length);
}

void xs_baton_play_i2s(xsMachine *the) {
  BatonArray frame = getFrame(the, 0);
  batonPlay(frame.words, frame.length);
}

void xs_baton_close_i2s(xsMachine *the) { batonCloseAudio(); }

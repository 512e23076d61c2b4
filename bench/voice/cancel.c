/*
 * cancel baton|baton-with-gain|speex RATE: reads frames of 20 ms, the microphone's and then the speaker's, and writes
 * for each the result and one word that says whether Baton is switching.
 */
#include "baton-echo.h"

#include <speex/speex_echo.h>
#include <speex/speex_preprocess.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SAMPLES = 320, TAIL_FRAMES = 4 };

int main(int count, char **arguments) {
  if (count != 3) return 2;
  int rate = atoi(arguments[2]), samples = rate / 50, isSpeex = strcmp(arguments[1], "speex") == 0;
  /* With the same tail, and otherwise its defaults. */
  SpeexEchoState *canceller = speex_echo_state_init(samples, TAIL_FRAMES * samples);
  SpeexPreprocessState *preprocessor = speex_preprocess_state_init(samples, rate);
  speex_echo_ctl(canceller, SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
  speex_preprocess_ctl(preprocessor, SPEEX_PREPROCESS_SET_ECHO_STATE, canceller);
  batonOpenEcho(samples, strcmp(arguments[1], "baton-with-gain") == 0);

  int16_t in[2 * MOST_SAMPLES], out[MOST_SAMPLES + 1];
  while (fread(in, 4 * samples, 1, stdin) == 1) {
    if (isSpeex) {
      speex_echo_cancellation(canceller, in, in + samples, out);
      speex_preprocess_run(preprocessor, out);
    } else {
      batonControlEcho(memcpy(out, in, 2 * samples), in + samples);
    }
    out[samples] = !isSpeex && batonIsSwitching();
    fwrite(out, 2 * (samples + 1), 1, stdout);
  }
  batonCloseEcho();
  speex_preprocess_state_destroy(preprocessor);
  speex_echo_state_destroy(canceller);
  return 0;
}

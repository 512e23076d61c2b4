/*
 * loop none|whole|no-memory DELAY_MS: a door whose echo is twice its speaker's sound, and a far end that sends all back
 * twice as loud after 100 ms. Someone claps every 4 s, and the path changes halfway. Prints the speaker's loudest
 * sample in the last second before any clap.
 */
#include "baton-echo.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RATE = 16000, FRAME = 320, LENGTH = 40 * RATE, LINE = RATE / 10, CLAP_EVERY = 4 * RATE };

static bool hasMemory;
void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size) { return hasMemory ? __real_calloc(count, size) : NULL; }

static int16_t clipped(int sample) { return sample > 32767 ? 32767 : sample < -32768 ? -32768 : sample; }

int main(int count, char **arguments) {
  static int16_t played[LENGTH + LINE];
  int delay = atoi(arguments[2]) * RATE / 1000, peak = 0;
  hasMemory = strcmp(arguments[1], "whole") == 0;
  if (strcmp(arguments[1], "none") != 0) batonOpenEcho(FRAME, true);
  for (int start = 0; start < LENGTH; start += FRAME) {
    int16_t frame[FRAME];
    for (int at = start; at < start + FRAME; at++) {
      int from = at - delay - (at > LENGTH / 2 ? 13 : 0), own = at % CLAP_EVERY < RATE / 4 ? 8000 : 30;
      frame[at - start] = clipped((from < 0 ? 0 : 2 * played[from]) + rand() % (2 * own) - own);
      if (at % CLAP_EVERY > CLAP_EVERY - RATE && abs(played[at]) > peak) peak = abs(played[at]);
    }
    batonControlEcho(frame, played + start);
    for (int at = 0; at < FRAME; at++) played[start + at + LINE] = clipped(2 * frame[at]);
  }
  batonCloseEcho();
  printf("%d\n", peak);
  return 0;
}

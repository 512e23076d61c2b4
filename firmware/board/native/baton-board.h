/* What each target provides: esp32/ on a chip, and linux/ on a computer. None of it knows XS. */
#ifndef BATON_BOARD_H
#define BATON_BOARD_H

#include "baton-log.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void batonFillRandom(void *bytes, size_t length);
/* -1 where it has no meaning. */
int32_t batonFreeBytes(void);
void batonKeepRadioAwake(void);
void batonRestart(void);
/* One of the causes that docs/board.md lists. */
const char *batonLastRestart(void);
uint32_t batonUptimeSeconds(void);
/* In memory that a restart leaves alone, where the target has any. */
BatonLog *batonLogMemory(void);

/* Switches the relay off. A pulse then ends by itself, whatever the script does. */
bool batonOpenRelay(int pin);
bool batonPulseRelay(uint32_t milliseconds);

enum { BATON_FRAME_SAMPLES = 160 };

typedef struct {
  int clockPin, wordPin, speakerPin, microphonePin;
  /* In percent, and as a factor. */
  int volume, gain;
} BatonAudioSettings;

/* Neither capturing nor playing ever waits. While the audio is closed they give silence and do nothing. */
bool batonOpenAudio(const BatonAudioSettings *settings);
void batonCapture(int16_t *frame);
void batonPlay(const int16_t *frame);
void batonCloseAudio(void);

#endif

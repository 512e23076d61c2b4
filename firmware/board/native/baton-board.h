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

/* The number that ESP-IDF writes into an image for this chip, or -1 on a computer. */
int batonChipId(void);

/* Reading never waits. What is written goes to the port that was last read from. */
size_t batonReadSerial(uint8_t *bytes, size_t room);
void batonWriteSerial(const uint8_t *bytes, size_t length);

/* Needs the SDK's Wi-Fi to have started. */
bool batonOpenAccessPoint(const char *name);
void batonCloseAccessPoint(void);

/* Gives NULL, or why it would not start. */
const char *batonOpenEthernet(int resetPin);
bool batonEthernetAddress(uint8_t address[4]);

/* slots.ts has the same numbers. */
typedef enum { BATON_SLOT_KEPT, BATON_SLOT_ON_TRIAL, BATON_SLOT_ROLLED_BACK } BatonSlotState;

BatonSlotState batonSlotState(void);
/* Ends the trial of the running image. Without it, the next restart goes back to the other slot. */
bool batonKeepRunningSlot(void);
/* 0 where there is no second slot, or no bootloader that would go back from it. */
uint32_t batonSpareSlotBytes(void);
/* Writing starts again at the slot's first byte. */
bool batonOpenSpareSlot(void);
bool batonWriteSpareSlot(const uint8_t *bytes, size_t length);
/* Checks what has been written, and has the next restart try it. */
bool batonTrySpareSlot(void);

/* A pin is -1 where there is no such part. The first three are an ES8311's, and the fourth a PDM microphone's. */
typedef struct {
  int masterClockPin, codecDataPin, codecClockPin, microphoneClockPin, amplifierPin;
} BatonAudioParts;

/* Gives NULL, or why they cannot be used. */
const char *batonPrepareAudioParts(const BatonAudioParts *parts);

/* A frame is 20 ms, at 8 or at 16 kHz. */
enum { BATON_FRAME_SAMPLES = 160, BATON_MOST_FRAME_SAMPLES = 320 };

typedef struct {
  int clockPin, wordPin, speakerPin, microphonePin;
  /* In percent, and as a factor. */
  int volume, gain;
  int frameSamples;
} BatonAudioSettings;

/* Neither capturing nor playing ever waits. While the audio is closed they give silence and do nothing. */
bool batonOpenAudio(const BatonAudioSettings *settings);
void batonCapture(int16_t *frame, int samples);
/* What the speaker played while the frame that was last captured was recorded. */
void batonRecall(int16_t *frame, int samples);
void batonPlay(const int16_t *frame, int samples);
void batonCloseAudio(void);

#endif

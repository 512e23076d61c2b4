/* What baton-audio.c asks of the parts that batonPrepareAudioParts has named. */
#ifndef BATON_AUDIO_PARTS_H
#define BATON_AUDIO_PARTS_H

#include "baton-board.h"

#include "driver/i2s_std.h"

/* Every pin is -1 until then. */
extern BatonAudioParts batonAudioParts;

void batonSwitchAmplifier(bool isOn);
/* A channel with the rings of `rings`, on the first I2S peripheral. It gives 16-bit samples, and is not yet enabled. */
bool batonNewPdmMicrophone(i2s_chan_config_t rings, uint32_t sampleRate, int dataPin, i2s_chan_handle_t *channel);

#endif

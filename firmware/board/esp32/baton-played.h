/* What the speaker has really played, in step with the microphone: with the silence of a late frame, and without a
 * dropped one. */
#ifndef BATON_PLAYED_H
#define BATON_PLAYED_H

#include "driver/i2s_std.h"

/* Before either channel is enabled. The speaker's blocks have two slots of 32 bits for each sample. */
bool batonWatchPlayed(i2s_chan_handle_t speaker, i2s_chan_handle_t microphone);
/* Call it once for each block that is read from the microphone, right after. */
void batonTakePlayed(int16_t *block);

enum { BATON_BLOCK_SAMPLES = 80 };

#endif

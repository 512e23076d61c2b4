/* The two directions run on one clock, so the speaker's block of a given number was played while the microphone's was
 * recorded. */
#include "baton-played.h"

#include <string.h>

/* More than the microphone's ring holds. */
enum { KEPT_BLOCKS = 16 };

static int16_t kept[KEPT_BLOCKS][BATON_BLOCK_SAMPLES];
/* Blocks: the first two are counted by interrupts. */
static volatile uint32_t sent, overrun;
static uint32_t taken;

/* The driver clears the block only after this. */
static bool onSent(i2s_chan_handle_t channel, i2s_event_data_t *event, void *context) {
  const int32_t *slots = event->dma_buf;
  int16_t *block = kept[sent % KEPT_BLOCKS];
  for (int at = 0; at < BATON_BLOCK_SAMPLES; at++) block[at] = slots[2 * at] >> 16;
  sent = sent + 1;
  return false;
}

static bool onOverrun(i2s_chan_handle_t channel, i2s_event_data_t *event, void *context) {
  overrun = overrun + 1;
  return false;
}

bool batonWatchPlayed(i2s_chan_handle_t speaker, i2s_chan_handle_t microphone) {
  sent = 0, overrun = 0, taken = 0;
  i2s_event_callbacks_t ofSpeaker = {.on_sent = onSent}, ofMicrophone = {.on_recv_q_ovf = onOverrun};
  return i2s_channel_register_event_callback(speaker, &ofSpeaker, NULL) == ESP_OK &&
         i2s_channel_register_event_callback(microphone, &ofMicrophone, NULL) == ESP_OK;
}

void batonTakePlayed(int16_t *block) {
  uint32_t number = taken++ + overrun, age = sent - number;
  if (age > 0 && age < KEPT_BLOCKS) memcpy(block, kept[number % KEPT_BLOCKS], sizeof *kept);
  else memset(block, 0, sizeof *kept);
}

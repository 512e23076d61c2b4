/*
 * Full duplex at 8 or 16 kHz on one I2S peripheral, which is all that a C3 has: both directions share the two clocks.
 * The DMA ring is the only buffer, so its length bounds the delay. docs/board.md has the sum.
 */
#include "baton-audio-parts.h"
#include "baton-played.h"

#include <string.h>

/* The ring holds three frames. */
enum { BLOCK_SAMPLES = BATON_BLOCK_SAMPLES, RING_FRAMES = 3, FRAMES_A_SECOND = 50 };

/* Two slots of 32 bits: what I2S microphones need, and the layout that is the same on every chip. */
typedef struct {
  int32_t left, right;
} Slots;

static i2s_chan_handle_t speaker, microphone;
static int volume, gain;
/* Only whole blocks go to the driver or come from it: it may drop the rest of a block that is used in part. */
static Slots block[BLOCK_SAMPLES];
static int16_t captured[BATON_MOST_FRAME_SAMPLES], played[BATON_MOST_FRAME_SAMPLES];
static int capturedSamples, frameSamples;
static bool hasCaptured;

static bool isPdm(void) { return batonAudioParts.microphoneClockPin >= 0; }

static bool start(i2s_chan_handle_t channel, const BatonAudioSettings *settings) {
  i2s_std_config_t config = {
      .clk_cfg = I2S_STD_CLK_DEFAULT_CONFIG(FRAMES_A_SECOND * frameSamples),
      .slot_cfg = I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_STEREO),
      .gpio_cfg = {.mclk = batonAudioParts.masterClockPin,
                   .bclk = settings->clockPin,
                   .ws = settings->wordPin,
                   .dout = settings->speakerPin,
                   .din = isPdm() ? I2S_GPIO_UNUSED : settings->microphonePin},
  };
  return i2s_channel_init_std_mode(channel, &config) == ESP_OK;
}

bool batonOpenAudio(const BatonAudioSettings *settings) {
  batonCloseAudio();
  volume = settings->volume;
  gain = settings->gain;
  frameSamples = settings->frameSamples;
  capturedSamples = 0;
  i2s_chan_config_t config = I2S_CHANNEL_DEFAULT_CONFIG(I2S_NUM_AUTO, I2S_ROLE_MASTER);
  config.dma_desc_num = RING_FRAMES * frameSamples / BLOCK_SAMPLES;
  config.dma_frame_num = BLOCK_SAMPLES;
  /* A late frame leaves silence, and not the ring's last 60 ms again. */
  config.auto_clear = true;
  /* Only the first peripheral takes PDM. */
  if (isPdm()) config.id = 1;
  if (i2s_new_channel(&config, &speaker, isPdm() ? NULL : &microphone) != ESP_OK) {
    speaker = microphone = NULL;
    return false;
  }
  /* The microphone first, so that no echo is recorded ahead of its sound. */
  bool isRunning =
      start(speaker, settings) &&
      (isPdm() ? batonNewPdmMicrophone(config, FRAMES_A_SECOND * frameSamples, settings->microphonePin, &microphone)
               : start(microphone, settings)) &&
      batonWatchPlayed(speaker, microphone) && i2s_channel_enable(microphone) == ESP_OK &&
      i2s_channel_enable(speaker) == ESP_OK;
  if (isRunning) batonSwitchAmplifier(true);
  else batonCloseAudio();
  return isRunning;
}

/* The microphone's 24 bits are at the top of the slot. */
static int16_t amplify(int32_t slot) {
  int32_t sample = (slot >> 8) * gain >> 8;
  return sample > INT16_MAX ? INT16_MAX : sample < INT16_MIN ? INT16_MIN : sample;
}

static bool readBlock(void) {
  size_t bytes;
  if (!isPdm()) return i2s_channel_read(microphone, block, sizeof block, &bytes, 0) == ESP_OK;
  int16_t samples[BLOCK_SAMPLES];
  if (i2s_channel_read(microphone, samples, sizeof samples, &bytes, 0) != ESP_OK) return false;
  for (int at = 0; at < BLOCK_SAMPLES; at++) block[at].left = samples[at] * 0x10000;
  return true;
}

void batonCapture(int16_t *frame, int samples) {
  while (microphone && capturedSamples < samples && readBlock()) {
    batonTakePlayed(played + capturedSamples);
    for (int at = 0; at < BLOCK_SAMPLES; at++) captured[capturedSamples++] = amplify(block[at].left);
  }
  hasCaptured = capturedSamples >= samples;
  if (!hasCaptured) {
    memset(frame, 0, 2 * samples);
    return;
  }
  memcpy(frame, captured, 2 * samples);
  capturedSamples = 0;
}

void batonRecall(int16_t *frame, int samples) {
  if (hasCaptured) memcpy(frame, played, 2 * samples);
  else memset(frame, 0, 2 * samples);
}

void batonPlay(const int16_t *frame, int samples) {
  size_t bytes;
  for (int first = 0; speaker && first < samples; first += BLOCK_SAMPLES) {
    for (int at = 0; at < BLOCK_SAMPLES; at++)
      block[at].left = block[at].right = frame[first + at] * (0x10000 * volume / 100);
    /* A block that finds the ring full is dropped, so a fast clock cannot build up delay. */
    i2s_channel_write(speaker, block, sizeof block, &bytes, 0);
  }
}

static void release(i2s_chan_handle_t *channel) {
  if (!*channel) return;
  i2s_channel_disable(*channel);
  i2s_del_channel(*channel);
  *channel = NULL;
}

void batonCloseAudio(void) {
  batonSwitchAmplifier(false);
  release(&microphone);
  release(&speaker);
}

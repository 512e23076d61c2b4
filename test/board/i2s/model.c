/*
 * Runs baton-audio.c against a model of ESP-IDF's DMA rings, one sample at a time, and prints what came out as JSON.
 * Each ring goes round for ever. A finished block joins a queue that is one shorter than the ring and drops its oldest,
 * and a read or a write takes the oldest. Arguments: samples between 1,000 frames, the most that a frame is late, and
 * the samples in a frame.
 */
#include "baton-audio-parts.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BLOCKS = 16, MOST_SAMPLES = 512, FRAMES = 5000, RAMP = 30000, BAD_PIN = 99 };

static struct Channel {
  int32_t ring[MOST_BLOCKS][MOST_SAMPLES][2];
  int block, sample, queued;
  bool isTaken, isEnabled;
  i2s_event_callbacks_t callbacks;
} out, in;
static i2s_chan_config_t shape;
static int samples;

/* The plain I2S pair. parts.c has the others. */
BatonAudioParts batonAudioParts = {-1, -1, -1, -1, -1};
void batonSwitchAmplifier(bool isOn) {}
bool batonNewPdmMicrophone(i2s_chan_config_t rings, uint32_t rate, int pin, i2s_chan_handle_t *channel) { abort(); }

int i2s_new_channel(const i2s_chan_config_t *config, i2s_chan_handle_t *first, i2s_chan_handle_t *second) {
  if (out.isTaken || in.isTaken) return ESP_FAIL;
  shape = *config;
  assert(shape.dma_desc_num <= MOST_BLOCKS && shape.dma_frame_num * 8 <= 4092);
  out = in = (struct Channel){.isTaken = true};
  *first = &out;
  *second = &in;
  return ESP_OK;
}

int i2s_channel_init_std_mode(i2s_chan_handle_t channel, const i2s_std_config_t *config) {
  assert(config->clk_cfg == 50 * samples && config->slot_cfg == 64);
  return config->gpio_cfg.bclk == BAD_PIN ? ESP_FAIL : ESP_OK;
}

int i2s_channel_register_event_callback(i2s_chan_handle_t channel, const i2s_event_callbacks_t *callbacks,
                                        void *context) {
  assert(!channel->isEnabled);
  return channel->callbacks = *callbacks, ESP_OK;
}

int i2s_channel_enable(i2s_chan_handle_t channel) { return channel->isEnabled = true, ESP_OK; }
int i2s_channel_disable(i2s_chan_handle_t channel) { return channel->isEnabled = false, ESP_OK; }
int i2s_del_channel(i2s_chan_handle_t channel) { return channel->isTaken = channel->isEnabled, ESP_OK; }

static void *take(struct Channel *channel, size_t size, uint32_t waitMs) {
  assert(channel->isEnabled && waitMs == 0 && size == shape.dma_frame_num * 8u);
  if (channel->queued == 0) return NULL;
  return channel->ring[(channel->block + shape.dma_desc_num - channel->queued--) % shape.dma_desc_num];
}

int i2s_channel_write(i2s_chan_handle_t channel, const void *bytes, size_t size, size_t *done, uint32_t waitMs) {
  void *block = take(channel, size, waitMs);
  return block ? (memcpy(block, bytes, *done = size), ESP_OK) : ESP_ERR_TIMEOUT;
}

int i2s_channel_read(i2s_chan_handle_t channel, void *bytes, size_t size, size_t *done, uint32_t waitMs) {
  void *block = take(channel, size, waitMs);
  return block ? (memcpy(bytes, block, *done = size), ESP_OK) : ESP_ERR_TIMEOUT;
}

static void advance(struct Channel *channel) {
  if (++channel->sample < shape.dma_frame_num) return;
  i2s_event_data_t sent = {channel->ring[channel->block]}, overflow = {NULL};
  if (channel->callbacks.on_sent) channel->callbacks.on_sent(channel, &sent, NULL);
  if (channel == &out && shape.auto_clear) memset(channel->ring[channel->block], 0, sizeof channel->ring[0]);
  channel->sample = 0;
  channel->block = (channel->block + 1) % shape.dma_desc_num;
  if (channel->queued < shape.dma_desc_num - 1) channel->queued++;
  else if (channel->callbacks.on_recv_q_ovf) channel->callbacks.on_recv_q_ovf(channel, &overflow, NULL);
}

/* Samples count from 1 to RAMP and round again, so each tells where it belongs. */
static int next(int sample) { return sample % RAMP + 1; }

static int capturedFrom(int32_t slot, int gain) {
  int16_t frame[BATON_MOST_FRAME_SAMPLES];
  batonOpenAudio(&(BatonAudioSettings){.frameSamples = samples, .gain = gain});
  for (int at = 0; at < samples; at++, advance(&in)) in.ring[in.block][in.sample][0] = slot;
  batonCapture(frame, samples);
  return frame[0];
}

int main(int count, char **arguments) {
  samples = atoi(arguments[3]);
  long period = atol(arguments[1]), lateness = atol(arguments[2]), due = samples;
  static int16_t soundedWith[RAMP + 1];
  int16_t recalled[BATON_MOST_FRAME_SAMPLES];
  long misrecalled = 0;
  static long handedAt[RAMP + 1], spokenAt[RAMP + 1];
  long playDelay = 0, captureDelay = 0, playBreaks = 0, captureBreaks = 0, playedSamples = 0, repeats = 0;
  int written = 0, played = 0, spoken = 0, captured = 0;
  int16_t frame[BATON_MOST_FRAME_SAMPLES];

  assert(!batonOpenAudio(&(BatonAudioSettings){.frameSamples = samples, .clockPin = BAD_PIN}));
  batonCapture(frame, samples);
  batonPlay(frame, samples);
  int loud[] = {capturedFrom(100 << 16, 16), capturedFrom(INT32_MAX, 128), capturedFrom(INT32_MIN, 128)};
  assert(batonOpenAudio(&(BatonAudioSettings){.frameSamples = samples, .volume = 100, .gain = 1}));
  for (long now = 0, frames = 0; frames < FRAMES || now < due + 8000; now++) {
    while (frames < FRAMES && now >= due) {
      batonCapture(frame, samples);
      batonRecall(recalled, samples);
      for (int at = 0; at < samples && frame[0]; captured = frame[at++]) {
        misrecalled += recalled[at] != soundedWith[frame[at]];
        captureBreaks += captured && frame[at] != next(captured);
        if (now - spokenAt[frame[at]] > captureDelay) captureDelay = now - spokenAt[frame[at]];
      }
      for (int at = 0; at < samples; at++) handedAt[frame[at] = written = next(written)] = now;
      batonPlay(frame, samples);
      due = (++frames + 1) * period / 1000 + rand() % (lateness + 1);
    }
    int32_t *slots = out.ring[out.block][out.sample];
    int sample = slots[0] >> 16;
    assert(slots[0] == slots[1]);
    if (sample) {
      playedSamples++;
      playBreaks += played && sample != next(played);
      repeats += handedAt[sample] < 0;
      if (handedAt[sample] >= 0 && now + 1 - handedAt[sample] > playDelay) playDelay = now + 1 - handedAt[sample];
      handedAt[played = sample] = -1;
    }
    spokenAt[spoken = next(spoken)] = now;
    soundedWith[spoken] = sample;
    in.ring[in.block][in.sample][0] = spoken << 16;
    advance(&out);
    advance(&in);
  }
  batonCloseAudio();
  assert(!out.isTaken && !in.isTaken);
  printf("{\"playMs\":%g,\"captureMs\":%g,\"playBreaks\":%ld,\"captureBreaks\":%ld,\"playedShare\":%g,\"repeats\":%ld,"
         "\"misrecalled\":%ld,\"loud\":[%d,%d,%d]}\n",
         playDelay * 20.0 / samples, captureDelay * 20.0 / samples, playBreaks, captureBreaks,
         playedSamples / (double)(FRAMES * samples), repeats, misrecalled, loud[0], loud[1], loud[2]);
}

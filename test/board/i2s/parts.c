/*
 * Takes baton-audio.c and baton-audio-parts.c through one call, and prints what they ask of ESP-IDF.
 * Arguments: the five pins of BatonAudioParts. A codec answers only on data pin 45.
 */
#include "baton-board.h"
#include "driver/i2s_pdm.h"

#include <stdio.h>
#include <stdlib.h>

enum { CODEC_DATA_PIN = 45 };

static struct Channel { int sampleBytes; } out, in;
static int dataPin, blockSamples;

int i2s_new_channel(const i2s_chan_config_t *config, i2s_chan_handle_t *first, i2s_chan_handle_t *second) {
  printf("peripheral %d%s%s\n", config->id, first ? " out" : "", second ? " in" : "");
  if (first) *first = &out;
  if (second) *second = &in;
  blockSamples = config->dma_frame_num;
  return ESP_OK;
}

int i2s_channel_init_std_mode(i2s_chan_handle_t channel, const i2s_std_config_t *config) {
  printf("i2s mclk %d din %d\n", config->gpio_cfg.mclk, config->gpio_cfg.din);
  channel->sampleBytes = config->slot_cfg / 8;
  return ESP_OK;
}

int i2s_channel_init_pdm_rx_mode(i2s_chan_handle_t channel, const i2s_pdm_rx_config_t *config) {
  printf("pdm clk %d din %d at %d Hz\n", config->gpio_cfg.clk, config->gpio_cfg.din,
         config->clk_cfg.rate * config->clk_cfg.dn_sample_mode);
  channel->sampleBytes = config->slot_cfg / 8;
  return ESP_OK;
}

/* The microphone's samples count down from -100 in each block. */
int i2s_channel_read(i2s_chan_handle_t channel, void *bytes, size_t size, size_t *done, uint32_t waitMs) {
  if (size != (size_t)blockSamples * channel->sampleBytes) abort();
  for (int at = 0; at < blockSamples; at++) {
    if (channel->sampleBytes == 2) ((int16_t *)bytes)[at] = -100 - at;
    else ((int32_t *)bytes)[2 * at] = (-100 - at) * 0x10000;
  }
  return ESP_OK;
}

int i2s_channel_write(i2s_chan_handle_t channel, const void *bytes, size_t size, size_t *done, uint32_t waitMs) {
  return ESP_OK;
}

int i2s_channel_register_event_callback(i2s_chan_handle_t channel, const i2s_event_callbacks_t *callbacks,
                                        void *context) {
  return ESP_OK;
}
int i2s_channel_enable(i2s_chan_handle_t channel) { return ESP_OK; }
int i2s_channel_disable(i2s_chan_handle_t channel) { return ESP_OK; }
int i2s_del_channel(i2s_chan_handle_t channel) { return ESP_OK; }

int i2c_new_master_bus(const i2c_master_bus_config_t *config, i2c_master_bus_handle_t *bus) {
  dataPin = config->sda_io_num;
  *bus = &dataPin;
  return ESP_OK;
}

int i2c_master_bus_add_device(i2c_master_bus_handle_t bus, const i2c_device_config_t *config,
                              i2c_master_dev_handle_t *device) {
  printf("i2c %02x\n", config->device_address);
  *device = bus;
  return ESP_OK;
}

int i2c_master_transmit(i2c_master_dev_handle_t device, const uint8_t *bytes, size_t length, int waitMs) {
  if (dataPin != CODEC_DATA_PIN || length != 2) return ESP_FAIL;
  printf("%02x=%02x\n", bytes[0], bytes[1]);
  return ESP_OK;
}

int i2c_master_bus_rm_device(i2c_master_dev_handle_t device) { return ESP_OK; }
int i2c_del_master_bus(i2c_master_bus_handle_t bus) { return puts("i2c freed"), ESP_OK; }
int gpio_config(const gpio_config_t *config) { return ESP_OK; }
int gpio_set_level(int pin, int level) { return printf("pin %d %d\n", pin, level), ESP_OK; }
void esp_rom_delay_us(int microseconds) { printf("wait %d\n", microseconds / 1000); }

int main(int count, char **pins) {
  BatonAudioParts parts = {atoi(pins[1]), atoi(pins[2]), atoi(pins[3]), atoi(pins[4]), atoi(pins[5])};
  const char *failure = batonPrepareAudioParts(&parts);
  if (failure) return puts(failure), 0;
  int16_t frame[BATON_FRAME_SAMPLES];
  batonOpenAudio(&(BatonAudioSettings){.frameSamples = BATON_FRAME_SAMPLES, .microphonePin = 4, .gain = 2});
  batonCapture(frame, BATON_FRAME_SAMPLES);
  printf("heard %d %d\n", frame[0], frame[1]);
  batonCloseAudio();
}

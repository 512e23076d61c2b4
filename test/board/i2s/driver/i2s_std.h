/* As much of ESP-IDF's I2S driver as baton-audio.c uses. ../model.c has its behaviour. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Channel *i2s_chan_handle_t;
enum { ESP_OK, ESP_FAIL, ESP_ERR_TIMEOUT };
enum { I2S_GPIO_UNUSED = -1, I2S_DATA_BIT_WIDTH_32BIT = 32, I2S_SLOT_MODE_STEREO = 2 };
enum { I2S_NUM_AUTO = -1, I2S_DATA_BIT_WIDTH_16BIT = 16, I2S_SLOT_MODE_MONO = 1 };

typedef struct {
  int id, dma_desc_num, dma_frame_num;
  bool auto_clear;
} i2s_chan_config_t;

typedef struct {
  int clk_cfg, slot_cfg;
  struct {
    int mclk, bclk, ws, dout, din;
  } gpio_cfg;
} i2s_std_config_t;

typedef struct {
  void *dma_buf;
} i2s_event_data_t;

typedef struct {
  bool (*on_recv_q_ovf)(i2s_chan_handle_t channel, i2s_event_data_t *event, void *context);
  bool (*on_sent)(i2s_chan_handle_t channel, i2s_event_data_t *event, void *context);
} i2s_event_callbacks_t;

#define I2S_CHANNEL_DEFAULT_CONFIG(port, role)                                                                         \
  { .id = port, .dma_desc_num = 6, .dma_frame_num = 240 }
#define I2S_STD_CLK_DEFAULT_CONFIG(rate) (rate)
#define I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(bits, slots) ((bits) * (slots))

int i2s_new_channel(const i2s_chan_config_t *config, i2s_chan_handle_t *out, i2s_chan_handle_t *in);
int i2s_channel_init_std_mode(i2s_chan_handle_t channel, const i2s_std_config_t *config);
int i2s_channel_register_event_callback(i2s_chan_handle_t channel, const i2s_event_callbacks_t *callbacks,
                                        void *context);
int i2s_channel_enable(i2s_chan_handle_t channel);
int i2s_channel_disable(i2s_chan_handle_t channel);
int i2s_del_channel(i2s_chan_handle_t channel);
int i2s_channel_write(i2s_chan_handle_t channel, const void *bytes, size_t size, size_t *done, uint32_t waitMs);
int i2s_channel_read(i2s_chan_handle_t channel, void *bytes, size_t size, size_t *done, uint32_t waitMs);

/* As much of ESP-IDF's PDM, I2C and GPIO drivers as baton-audio-parts.c uses. ../parts.c has their behaviour. */
#pragma once
#include "i2s_std.h"

enum { I2S_PDM_DSR_8S = 64, I2S_PDM_DSR_16S = 128, I2C_CLK_SRC_DEFAULT, GPIO_MODE_OUTPUT };

typedef struct {
  struct {
    int rate, dn_sample_mode;
  } clk_cfg;
  int slot_cfg;
  struct {
    int clk, din;
  } gpio_cfg;
} i2s_pdm_rx_config_t;

typedef struct {
  int i2c_port, sda_io_num, scl_io_num, clk_source;
  struct {
    bool enable_internal_pullup;
  } flags;
} i2c_master_bus_config_t;

typedef struct {
  int device_address, scl_speed_hz;
} i2c_device_config_t;

typedef struct {
  uint64_t pin_bit_mask;
  int mode;
} gpio_config_t;

typedef void *i2c_master_bus_handle_t, *i2c_master_dev_handle_t;

#define I2S_PDM_RX_CLK_DEFAULT_CONFIG(rate)                                                                            \
  { rate, I2S_PDM_DSR_8S }
#define I2S_PDM_RX_SLOT_PCM_FMT_DEFAULT_CONFIG(bits, slots) ((bits) * (slots))

int i2s_channel_init_pdm_rx_mode(i2s_chan_handle_t channel, const i2s_pdm_rx_config_t *config);
int i2c_new_master_bus(const i2c_master_bus_config_t *config, i2c_master_bus_handle_t *bus);
int i2c_master_bus_add_device(i2c_master_bus_handle_t bus, const i2c_device_config_t *config,
                              i2c_master_dev_handle_t *device);
int i2c_master_transmit(i2c_master_dev_handle_t device, const uint8_t *bytes, size_t length, int waitMs);
int i2c_master_bus_rm_device(i2c_master_dev_handle_t device);
int i2c_del_master_bus(i2c_master_bus_handle_t bus);
int gpio_config(const gpio_config_t *config);
int gpio_set_level(int pin, int level);
void esp_rom_delay_us(int microseconds);

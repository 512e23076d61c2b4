/* The ES8311 codec, a PDM microphone, and an amplifier's enable pin. */
#include "baton-audio-parts.h"

#include "driver/gpio.h"
#include "driver/i2c_master.h"
#include "driver/i2s_pdm.h"
#include "esp_rom_sys.h"
#include "soc/soc_caps.h"

enum { CODEC_ADDRESS = 0x18, CODEC_HERTZ = 100000, CODEC_WAIT_MS = 50, CODEC_RESET_MICROSECONDS = 20000 };

/* The chip leads, with a master clock of 256 times the sample rate. So these hold for 8 kHz and for 16 kHz. */
static const uint8_t CODEC_REGISTERS[][2] = {
    {0x00, 0x1f},               /* Reset, which needs its pause. */
    {0x00, 0x00}, {0x00, 0x80}, /* Power on, following the chip's clocks. */
    {0x01, 0x3f},               /* Every clock on, from the MCLK pin. */
    {0x02, 0x00},               /* That clock is neither divided nor multiplied. */
    {0x03, 0x10}, {0x04, 0x10}, /* Oversampling. */
    {0x05, 0x00}, {0x06, 0x03}, /* The dividers of the converters, and of the bit clock. */
    {0x07, 0x00}, {0x08, 0xff}, /* 256 clocks to a sample. */
    {0x09, 0x10}, {0x0a, 0x10}, /* I2S with 32 bits, in and out. */
    {0x0d, 0x01}, {0x0e, 0x02}, /* The analogue side, the preamplifier and the ADC on. */
    {0x12, 0x00}, {0x13, 0x10}, /* The DAC and its driver on. */
    {0x1c, 0x6a}, {0x37, 0x08}, /* No equalisers, and no DC. */
    {0x14, 0x1a},               /* The analogue microphone, with all of the preamplifier's gain. */
    {0x17, 0xbf}, {0x32, 0xbf}, /* The digital levels stay put: `gain` and `volume` act on the samples. */
};

BatonAudioParts batonAudioParts = {-1, -1, -1, -1, -1};

static bool setUpCodec(int dataPin, int clockPin) {
  i2c_master_bus_config_t pins = {.i2c_port = -1,
                                  .sda_io_num = dataPin,
                                  .scl_io_num = clockPin,
                                  .clk_source = I2C_CLK_SRC_DEFAULT,
                                  .flags.enable_internal_pullup = true};
  i2c_device_config_t address = {.device_address = CODEC_ADDRESS, .scl_speed_hz = CODEC_HERTZ};
  i2c_master_bus_handle_t bus;
  i2c_master_dev_handle_t codec = NULL;
  if (i2c_new_master_bus(&pins, &bus) != ESP_OK) return false;
  bool isHeard = i2c_master_bus_add_device(bus, &address, &codec) == ESP_OK;
  for (size_t at = 0; isHeard && at < sizeof CODEC_REGISTERS / sizeof *CODEC_REGISTERS; at++) {
    isHeard = i2c_master_transmit(codec, CODEC_REGISTERS[at], sizeof *CODEC_REGISTERS, CODEC_WAIT_MS) == ESP_OK;
    if (at == 0) esp_rom_delay_us(CODEC_RESET_MICROSECONDS);
  }
  if (codec) i2c_master_bus_rm_device(codec);
  i2c_del_master_bus(bus);
  return isHeard;
}

const char *batonPrepareAudioParts(const BatonAudioParts *parts) {
#if !SOC_I2S_SUPPORTS_PDM2PCM
  if (parts->microphoneClockPin >= 0) return "this chip cannot take a PDM microphone";
#endif
  if (parts->amplifierPin >= 0) {
    gpio_config_t output = {.pin_bit_mask = 1ULL << parts->amplifierPin, .mode = GPIO_MODE_OUTPUT};
    if (gpio_config(&output) != ESP_OK) return "amplifierPin cannot be an output here";
  }
  batonAudioParts = *parts;
  batonSwitchAmplifier(false);
  if (parts->codecDataPin >= 0 && !setUpCodec(parts->codecDataPin, parts->codecClockPin))
    return "the ES8311 does not answer: check codecDataPin and codecClockPin";
  return NULL;
}

void batonSwitchAmplifier(bool isOn) {
  if (batonAudioParts.amplifierPin >= 0) gpio_set_level(batonAudioParts.amplifierPin, isOn);
}

bool batonNewPdmMicrophone(i2s_chan_config_t rings, uint32_t sampleRate, int dataPin, i2s_chan_handle_t *channel) {
#if SOC_I2S_SUPPORTS_PDM2PCM
  i2s_pdm_rx_config_t config = {
      .clk_cfg = I2S_PDM_RX_CLK_DEFAULT_CONFIG(sampleRate),
      .slot_cfg = I2S_PDM_RX_SLOT_PCM_FMT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_16BIT, I2S_SLOT_MODE_MONO),
      .gpio_cfg = {.clk = batonAudioParts.microphoneClockPin, .din = dataPin},
  };
  /* 128 clocks to a sample, since below 1 MHz most microphones sleep. */
  config.clk_cfg.dn_sample_mode = I2S_PDM_DSR_16S;
  rings.id = 0;
  return i2s_new_channel(&rings, NULL, channel) == ESP_OK && i2s_channel_init_pdm_rx_mode(*channel, &config) == ESP_OK;
#else
  return false;
#endif
}

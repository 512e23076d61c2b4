/* The relay's pin. A timer of ESP-IDF's ends the pulse, in a task that a hung script cannot keep from running. */
#include "baton-board.h"

#include "driver/gpio.h"
#include "esp_attr.h"
#include "esp_system.h"
#include "esp_timer.h"

/* These outlast a restart. After a power cut they hold anything, which the second shows. */
static __NOINIT_ATTR int32_t pin, pinInverted;
static esp_timer_handle_t timer;

/* A restart by software or by a watchdog leaves the pins as they were, so this also runs first thing at boot. */
__attribute__((constructor)) static void switchOff(void) {
  if (pin == ~pinInverted) gpio_set_level(pin, 0);
}

static void onPulseOver(void *unused) { switchOff(); }

bool batonOpenRelay(int given) {
  if (!GPIO_IS_VALID_OUTPUT_GPIO(given)) return false;
  switchOff();
  pin = given;
  pinInverted = ~given;
  switchOff();
  if (!timer) {
    if (esp_timer_create(&(esp_timer_create_args_t){.callback = onPulseOver, .name = "relay"}, &timer) != ESP_OK)
      return false;
    esp_register_shutdown_handler(switchOff);
  }
  return gpio_config(&(gpio_config_t){.pin_bit_mask = 1ULL << pin, .mode = GPIO_MODE_OUTPUT}) == ESP_OK;
}

bool batonPulseRelay(uint32_t milliseconds) {
  if (!timer) return false;
  esp_timer_stop(timer);
  /* The timer comes first: if it cannot be had, the door stays shut. */
  bool isTimed = esp_timer_start_once(timer, 1000ULL * milliseconds) == ESP_OK;
  gpio_set_level(pin, isTimed);
  /* If this task was held up for the whole pulse, the timer has come and gone. */
  if (!esp_timer_is_active(timer)) switchOff();
  return isTimed;
}

/* As much of ESP-IDF as baton-relay.c uses. model.c gives it behaviour, and the headers beside this one lead here. */
#ifndef CHIP_H
#define CHIP_H

#include <stdbool.h>
#include <stdint.h>

#define __NOINIT_ATTR __attribute__((section("noinit")))
#define GPIO_IS_VALID_OUTPUT_GPIO(pin) ((pin) >= 0 && (pin) < 22)

enum { ESP_OK, ESP_FAIL, GPIO_MODE_OUTPUT };

typedef struct {
  uint64_t pin_bit_mask;
  int mode;
} gpio_config_t;

typedef struct {
  void (*callback)(void *);
  const char *name;
} esp_timer_create_args_t;

typedef void *esp_timer_handle_t;

int gpio_config(const gpio_config_t *config);
int gpio_set_level(int pin, int level);
int esp_timer_create(const esp_timer_create_args_t *arguments, esp_timer_handle_t *timer);
int esp_timer_start_once(esp_timer_handle_t timer, uint64_t microseconds);
bool esp_timer_is_active(esp_timer_handle_t timer);
int esp_timer_stop(esp_timer_handle_t timer);
int esp_register_shutdown_handler(void (*handler)(void));

#endif

/*
 * Drives baton-relay.c by its arguments, and prints each change of a pin as "MILLISECONDS PIN LEVEL".
 * "open PIN", "pulse MS" and "wait MS" do as they say. "no-timer" makes timers fail. "restart" runs the shutdown
 * handler. "crash" starts this program again with the pins and the uninitialised memory as they are, as a watchdog
 * does.
 */
#include "baton-board.h"
#include "chip.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

extern uint64_t __start_noinit[];

static uint64_t now, dueAt, levels, outputs;
static void (*onDue)(void *), (*onShutdown)(void);
static bool hasTimers = true;

static void drive(uint64_t newLevels, uint64_t newOutputs) {
  for (int pin = 0; pin < 64; pin++) {
    int level = newLevels >> pin & 1;
    bool wasSo = outputs >> pin & 1 && (int)(levels >> pin & 1) == level;
    if (newOutputs >> pin & 1 && !wasSo) printf("%llu %d %d\n", (unsigned long long)now / 1000, pin, level);
  }
  levels = newLevels;
  outputs = newOutputs;
}

int gpio_config(const gpio_config_t *config) {
  drive(levels, outputs | config->pin_bit_mask);
  return ESP_OK;
}

int gpio_set_level(int pin, int level) {
  drive((levels & ~(1ULL << pin)) | (uint64_t)level << pin, outputs);
  return ESP_OK;
}

int esp_timer_create(const esp_timer_create_args_t *arguments, esp_timer_handle_t *timer) {
  onDue = arguments->callback;
  *timer = &dueAt;
  return ESP_OK;
}

int esp_timer_start_once(esp_timer_handle_t timer, uint64_t microseconds) {
  if (dueAt || !hasTimers) return ESP_FAIL;
  dueAt = now + microseconds;
  return ESP_OK;
}

bool esp_timer_is_active(esp_timer_handle_t timer) { return dueAt != 0; }

int esp_timer_stop(esp_timer_handle_t timer) {
  dueAt = 0;
  return ESP_OK;
}

int esp_register_shutdown_handler(void (*handler)(void)) {
  onShutdown = handler;
  return ESP_OK;
}

static void pass(uint64_t microseconds) {
  uint64_t end = now + microseconds;
  if (dueAt && dueAt <= end) {
    now = dueAt;
    dueAt = 0;
    onDue(NULL);
  }
  now = end;
}

/* Before the relay's own constructor. At power-on the memory and the output latches hold anything. */
__attribute__((constructor(101))) static void reset(void) {
  unsigned long long kept[4] = {0, ~0ULL, 0, 0x0000000a0000000aULL};
  const char *earlier = getenv("CHIP");
  if (earlier) sscanf(earlier, "%llu %llu %llu %llu", &kept[0], &kept[1], &kept[2], &kept[3]);
  now = kept[0], levels = kept[1], outputs = kept[2];
  memcpy(__start_noinit, &kept[3], sizeof kept[3]);
}

static void crash(char **rest) {
  unsigned long long kept[4] = {now, levels, outputs};
  char text[100];
  memcpy(&kept[3], __start_noinit, sizeof kept[3]);
  snprintf(text, sizeof text, "%llu %llu %llu %llu", kept[0], kept[1], kept[2], kept[3]);
  setenv("CHIP", text, 1);
  fflush(stdout);
  execv("/proc/self/exe", rest);
}

int main(int count, char **arguments) {
  for (int at = 1; at < count; at++) {
    const char *step = arguments[at];
    int number;
    bool isDone = true;
    if (sscanf(step, "open %d", &number) == 1) isDone = batonOpenRelay(number);
    else if (sscanf(step, "pulse %d", &number) == 1) isDone = batonPulseRelay(number);
    else if (sscanf(step, "wait %d", &number) == 1) pass(1000ULL * number);
    else if (strcmp(step, "no-timer") == 0) hasTimers = false;
    else if (strcmp(step, "restart") == 0) onShutdown();
    else crash(arguments + at);
    if (!isDone) puts("refused");
  }
  return 0;
}

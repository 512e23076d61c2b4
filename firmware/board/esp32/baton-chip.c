#include "baton-board.h"

#include "esp_attr.h"
#include "esp_random.h"
#include "esp_system.h"
#include "esp_timer.h"
#include "esp_wifi.h"
#include "sdkconfig.h"

#if !CONFIG_LWIP_IP4_REASSEMBLY || !CONFIG_ESP_TASK_WDT_PANIC
#warning "This build loses long UDP messages or has no watchdog: include Baton's manifests/sdkconfig.json last"
#endif

/* XS also restarts the chip by software when it cannot go on. This mark tells the two apart. */
enum { ASKED = 0x41736b64 };
static __NOINIT_ATTR uint32_t restartMark;
static bool wasAsked;
static __NOINIT_ATTR BatonLog lastLines;

__attribute__((constructor)) static void takeRestartMark(void) {
  wasAsked = restartMark == ASKED;
  restartMark = 0;
}

int batonChipId(void) { return CONFIG_IDF_FIRMWARE_CHIP_ID; }

void batonFillRandom(void *bytes, size_t length) { esp_fill_random(bytes, length); }

int32_t batonFreeBytes(void) { return esp_get_free_heap_size(); }

void batonKeepRadioAwake(void) { esp_wifi_set_ps(WIFI_PS_NONE); }

void batonRestart(void) {
  restartMark = ASKED;
  esp_restart();
}

const char *batonLastRestart(void) {
  switch (esp_reset_reason()) {
  case ESP_RST_POWERON:
    return "power-on";
  case ESP_RST_EXT:
  case ESP_RST_USB:
  case ESP_RST_JTAG:
    return "reset";
  case ESP_RST_BROWNOUT:
  case ESP_RST_PWR_GLITCH:
    return "brownout";
  case ESP_RST_SW:
    return wasAsked ? "settings" : "script";
  case ESP_RST_TASK_WDT:
  case ESP_RST_INT_WDT:
  case ESP_RST_WDT:
    return "watchdog";
  case ESP_RST_PANIC:
  case ESP_RST_CPU_LOCKUP:
    return "crash";
  default:
    return "unknown";
  }
}

uint32_t batonUptimeSeconds(void) { return esp_timer_get_time() / 1000000; }

BatonLog *batonLogMemory(void) { return &lastLines; }

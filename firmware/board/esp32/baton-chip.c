#include "baton-board.h"

#include "esp_random.h"
#include "esp_system.h"
#include "esp_wifi.h"

void batonFillRandom(void *bytes, size_t length) { esp_fill_random(bytes, length); }

int32_t batonFreeBytes(void) { return esp_get_free_heap_size(); }

void batonKeepRadioAwake(void) { esp_wifi_set_ps(WIFI_PS_NONE); }

void batonRestart(void) { esp_restart(); }

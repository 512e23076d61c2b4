/* An open network of the board's own, beside the station that the SDK's Wi-Fi module has started. */
#include "baton-board.h"

#include "esp_netif.h"
#include "esp_wifi.h"

#include <string.h>

enum { MOST_STATIONS = 2 };

bool batonOpenAccessPoint(const char *name) {
  static esp_netif_t *interface;
  wifi_config_t config = {
      .ap = {.ssid_len = strlen(name), .authmode = WIFI_AUTH_OPEN, .max_connection = MOST_STATIONS}};
  if (config.ap.ssid_len > sizeof config.ap.ssid) return false;
  memcpy(config.ap.ssid, name, config.ap.ssid_len);
  /* It comes with the address 192.168.4.1 and a DHCP server. */
  if (!interface) interface = esp_netif_create_default_wifi_ap();
  if (interface && esp_wifi_set_mode(WIFI_MODE_APSTA) == ESP_OK && esp_wifi_set_config(WIFI_IF_AP, &config) == ESP_OK)
    return true;
  batonCloseAccessPoint();
  return false;
}

void batonCloseAccessPoint(void) { esp_wifi_set_mode(WIFI_MODE_STA); }

/* The ESP32's own MAC, with any PHY that follows IEEE 802.3. The SDK's module takes its pins only when it is compiled.
 */
#include "baton-board.h"

#include "sdkconfig.h"

#if CONFIG_ETH_USE_ESP32_EMAC || CONFIG_ETH_USE_OPENETH
#include "esp_eth.h"
#include "esp_event.h"
#include "esp_netif.h"

#include <string.h>

#if CONFIG_ETH_USE_OPENETH
#include "esp_eth_mac_openeth.h"

/* That of Espressif's emulator. */
static esp_eth_mac_t *newMac(const eth_mac_config_t *config) { return esp_eth_mac_new_openeth(config); }
#else
#include "driver/gpio.h"

/* By default its clock comes in on pin 0, and the PHY is managed on pins 23 and 18. */
static esp_eth_mac_t *newMac(const eth_mac_config_t *config) {
  eth_esp32_emac_config_t pins = ETH_ESP32_EMAC_DEFAULT_CONFIG();
  gpio_pullup_en(pins.smi_gpio.mdio_num);
  return esp_eth_mac_new_esp32(&pins, config);
}
#endif

static esp_netif_t *interface;

const char *batonOpenEthernet(int resetPin) {
  eth_mac_config_t macConfig = ETH_MAC_DEFAULT_CONFIG();
  eth_phy_config_t phyConfig = ETH_PHY_DEFAULT_CONFIG();
  phyConfig.reset_gpio_num = resetPin;
  esp_netif_init();
  esp_event_loop_create_default();
  esp_eth_config_t config = ETH_DEFAULT_CONFIG(newMac(&macConfig), esp_eth_phy_new_generic(&phyConfig));
  esp_eth_handle_t driver;
  if (!config.mac || !config.phy || esp_eth_driver_install(&config, &driver) != ESP_OK) {
    if (config.mac) config.mac->del(config.mac);
    if (config.phy) config.phy->del(config.phy);
    return "no PHY answers: check ethernetResetPin";
  }
  esp_netif_config_t defaults = ESP_NETIF_DEFAULT_ETH();
  interface = esp_netif_new(&defaults);
  bool isStarted = interface && esp_netif_attach(interface, esp_eth_new_netif_glue(driver)) == ESP_OK &&
                   esp_eth_start(driver) == ESP_OK;
  return isStarted ? NULL : "ESP-IDF would not start it";
}

bool batonEthernetAddress(uint8_t address[4]) {
  esp_netif_ip_info_t info;
  if (!interface || !esp_netif_is_netif_up(interface) || esp_netif_get_ip_info(interface, &info) != ESP_OK)
    return false;
  memcpy(address, &info.ip.addr, sizeof info.ip.addr);
  return info.ip.addr != 0;
}
#else
const char *batonOpenEthernet(int resetPin) { return "this chip has none of its own"; }

bool batonEthernetAddress(uint8_t address[4]) { return false; }
#endif

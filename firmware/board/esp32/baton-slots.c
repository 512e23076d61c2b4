/*
 * Two app slots, by ESP-IDF's own calls. Its bootloader starts a new image once. Unless that image keeps its slot, the
 * next restart of any kind goes back to the other.
 */
#include "baton-board.h"

#include "app_update/include/esp_ota_ops.h"
#include "sdkconfig.h"

static esp_ota_handle_t writing;

/* Without a bootloader that goes back, a bad update would leave a dead board. */
static const esp_partition_t *spare(void) {
#if CONFIG_BOOTLOADER_APP_ROLLBACK_ENABLE
  const esp_partition_t *next = esp_ota_get_next_update_partition(NULL);
  return next == esp_ota_get_running_partition() ? NULL : next;
#else
  return NULL;
#endif
}

static esp_ota_img_states_t stateOf(const esp_partition_t *slot) {
  esp_ota_img_states_t state;
  return slot && esp_ota_get_state_partition(slot, &state) == ESP_OK ? state : ESP_OTA_IMG_UNDEFINED;
}

BatonSlotState batonSlotState(void) {
  if (stateOf(esp_ota_get_running_partition()) == ESP_OTA_IMG_PENDING_VERIFY) return BATON_SLOT_ON_TRIAL;
  esp_ota_img_states_t other = stateOf(spare());
  return other == ESP_OTA_IMG_ABORTED || other == ESP_OTA_IMG_INVALID ? BATON_SLOT_ROLLED_BACK : BATON_SLOT_KEPT;
}

bool batonKeepRunningSlot(void) { return esp_ota_mark_app_valid_cancel_rollback() == ESP_OK; }

uint32_t batonSpareSlotBytes(void) {
  const esp_partition_t *slot = spare();
  return slot ? slot->size : 0;
}

bool batonOpenSpareSlot(void) {
  if (writing) esp_ota_abort(writing);
  writing = 0;
  /* Each sector is erased when its turn comes, since erasing all at once would stop the phone for many seconds. */
  return spare() && esp_ota_begin(spare(), OTA_WITH_SEQUENTIAL_WRITES, &writing) == ESP_OK;
}

bool batonWriteSpareSlot(const uint8_t *bytes, size_t length) {
  return writing && esp_ota_write(writing, bytes, length) == ESP_OK;
}

bool batonTrySpareSlot(void) {
  esp_ota_handle_t written = writing;
  writing = 0;
  return written && esp_ota_end(written) == ESP_OK && esp_ota_set_boot_partition(spare()) == ESP_OK;
}

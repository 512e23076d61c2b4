/*
 * Raw bytes on the two ports that carry the log: the first UART, and the chip's own USB port where it has one.
 * ESP-IDF's console reads only the first of them, and changes line ends.
 */
#include "baton-board.h"

#include "esp_timer.h"
#include "hal/uart_ll.h"
#include "soc/soc_caps.h"

/* A USB host that has gone takes nothing, and must not hold the script. */
enum { WRITE_MICROSECONDS = 50000 };

static bool isUsb;

#if SOC_USB_SERIAL_JTAG_SUPPORTED
/* By its registers, since the SDK's makefile does not have the USB port's HAL on its path. */
#include "soc/soc.h"
#include "soc/usb_serial_jtag_reg.h"

static size_t readUsb(uint8_t *bytes, size_t room) {
  size_t length = 0;
  while (length < room && REG_GET_BIT(USB_SERIAL_JTAG_EP1_CONF_REG, USB_SERIAL_JTAG_SERIAL_OUT_EP_DATA_AVAIL))
    bytes[length++] = REG_READ(USB_SERIAL_JTAG_EP1_REG);
  return length;
}

/* The port sends by itself whenever it has 64 bytes. */
static bool putUsb(uint8_t byte, bool isLast) {
  if (!REG_GET_BIT(USB_SERIAL_JTAG_EP1_CONF_REG, USB_SERIAL_JTAG_SERIAL_IN_EP_DATA_FREE)) return false;
  REG_WRITE(USB_SERIAL_JTAG_EP1_REG, byte);
  if (isLast) REG_WRITE(USB_SERIAL_JTAG_EP1_CONF_REG, USB_SERIAL_JTAG_WR_DONE);
  return true;
}
#else
static size_t readUsb(uint8_t *bytes, size_t room) { return 0; }

static bool putUsb(uint8_t byte, bool isLast) { return false; }
#endif

static size_t readUart(uint8_t *bytes, size_t room) {
  size_t length = uart_ll_get_rxfifo_len(UART_LL_GET_HW(0));
  if (length > room) length = room;
  uart_ll_read_rxfifo(UART_LL_GET_HW(0), bytes, length);
  return length;
}

static bool putUart(uint8_t byte) {
  if (uart_ll_get_txfifo_len(UART_LL_GET_HW(0)) == 0) return false;
  uart_ll_write_txfifo(UART_LL_GET_HW(0), &byte, 1);
  return true;
}

size_t batonReadSerial(uint8_t *bytes, size_t room) {
  size_t fromUsb = readUsb(bytes, room), length = fromUsb > 0 ? fromUsb : readUart(bytes, room);
  if (length > 0) isUsb = fromUsb > 0;
  return length;
}

void batonWriteSerial(const uint8_t *bytes, size_t length) {
  int64_t deadline = esp_timer_get_time() + WRITE_MICROSECONDS;
  for (size_t at = 0; at < length && esp_timer_get_time() < deadline;)
    at += isUsb ? putUsb(bytes[at], at + 1 == length) : putUart(bytes[at]);
}

/* A computer's serial port is its standard input and output. It has no access point, no app slots and no audio parts.
 */
#include "baton-board.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

size_t batonReadSerial(uint8_t *bytes, size_t room) {
  struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
  /* Reading a terminal would stop a program that runs in its background. */
  if (isatty(input.fd) || poll(&input, 1, 0) <= 0) return 0;
  ssize_t length = read(input.fd, bytes, room);
  return length > 0 ? length : 0;
}

void batonWriteSerial(const uint8_t *bytes, size_t length) {
  fwrite(bytes, 1, length, stdout);
  fflush(stdout);
}

bool batonOpenAccessPoint(const char *name) { return false; }

void batonCloseAccessPoint(void) {}

int batonChipId(void) { return -1; }

const char *batonOpenEthernet(int resetPin) { return "a computer joins its network by itself"; }

bool batonEthernetAddress(uint8_t address[4]) { return false; }

const char *batonPrepareAudioParts(const BatonAudioParts *parts) { return NULL; }

BatonSlotState batonSlotState(void) { return BATON_SLOT_KEPT; }

bool batonKeepRunningSlot(void) { return false; }

uint32_t batonSpareSlotBytes(void) { return 0; }

bool batonOpenSpareSlot(void) { return false; }

bool batonWriteSpareSlot(const uint8_t *bytes, size_t length) { return false; }

bool batonTrySpareSlot(void) { return false; }

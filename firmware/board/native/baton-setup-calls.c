/* The entry points of setup.ts. */
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"
#include "baton-sockets.h"

/* As much as a UART holds. */
enum { SERIAL_BYTES = 128 };

/* In a debug build the serial port is the debugger's. */
void xs_baton_read_serial(xsMachine *the) {
#ifndef mxDebug
  uint8_t bytes[SERIAL_BYTES];
  size_t length = batonReadSerial(bytes, sizeof bytes);
  if (length > 0) xsmcSetArrayBuffer(xsResult, bytes, length);
#endif
}

void xs_baton_write_serial(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), &bytes, &length);
  batonWriteSerial(bytes, length);
}

void xs_baton_open_access_point(xsMachine *the) {
  bool isOpen = batonOpenAccessPoint(xsmcToString(xsArg(0)));
  xsmcSetBoolean(xsResult, isOpen);
}

void xs_baton_close_access_point(xsMachine *the) { batonCloseAccessPoint(); }

void xs_baton_join_mdns_group(xsMachine *the) {
  int socket = xsmcToInteger(xsArg(0));
  if (socket >= 0 && socket < BATON_SOCKETS) batonJoinMdnsGroup(socket);
}

void xs_baton_chip_id(xsMachine *the) { xsmcSetInteger(xsResult, batonChipId()); }

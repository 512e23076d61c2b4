/* The entry points of ethernet.ts. */
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"

#include <stdio.h>

void xs_baton_open_ethernet(xsMachine *the) {
  const char *failure = batonOpenEthernet(xsmcToInteger(xsArg(0)));
  if (failure) xsmcSetString(xsResult, (char *)failure);
}

void xs_baton_ethernet_address(xsMachine *the) {
  uint8_t bytes[4];
  char text[sizeof "255.255.255.255"];
  if (!batonEthernetAddress(bytes)) return;
  snprintf(text, sizeof text, "%d.%d.%d.%d", bytes[0], bytes[1], bytes[2], bytes[3]);
  xsmcSetString(xsResult, text);
}

/* The entry points of slots.ts. */
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"

void xs_baton_slot_state(xsMachine *the) { xsmcSetInteger(xsResult, batonSlotState()); }

void xs_baton_keep_running_slot(xsMachine *the) { xsmcSetBoolean(xsResult, batonKeepRunningSlot()); }

void xs_baton_spare_slot_bytes(xsMachine *the) { xsmcSetInteger(xsResult, batonSpareSlotBytes()); }

void xs_baton_open_spare_slot(xsMachine *the) { xsmcSetBoolean(xsResult, batonOpenSpareSlot()); }

void xs_baton_write_spare_slot(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), &bytes, &length);
  xsmcSetBoolean(xsResult, batonWriteSpareSlot(bytes, length));
}

void xs_baton_try_spare_slot(xsMachine *the) { xsmcSetBoolean(xsResult, batonTrySpareSlot()); }

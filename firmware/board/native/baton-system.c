/* The entry points of system.ts. The heap's figures are in the machine's own record, hence xsAll.h. */
#include "xsAll.h"
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"

#include <stdio.h>

void xs_baton_fill_random(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferWritable(xsArg(0), &bytes, &length);
  batonFillRandom(bytes, length);
}

/* With `creation.static`, chunks may take the rest of their block and the gap between it and the slots. */
static int32_t roomForChunks(const xsMachine *the) {
#if ESP32
  if (the->heap) return the->firstBlock->limit - the->firstBlock->current + (the->heap_pend - the->heap_ptr);
#endif
  return -1;
}

void xs_baton_read_memory(xsMachine *the) {
  int32_t figures[] = {the->currentHeapCount * sizeof(txSlot), the->currentChunksSize, the->keyIndex - the->keyOffset,
                       batonFreeBytes(), roomForChunks(the)};
  xsmcSetInteger(xsResult, figures[(unsigned)xsmcToInteger(xsArg(0)) % (sizeof figures / sizeof *figures)]);
}

void xs_baton_collect_garbage(xsMachine *the) { xsCollectGarbage(); }

void xs_baton_keep_radio_awake(xsMachine *the) { batonKeepRadioAwake(); }

static BatonLog *getLog(void) {
  static BatonLog *opened;
  if (!opened) batonOpenLog(opened = batonLogMemory());
  return opened;
}

/* In a debug build the serial port is the debugger's. */
static void printToConsole(void *machine, const char *line) {
#ifdef mxDebug
  fxReport(machine, "%s\n", line);
#else
  puts(line);
  fflush(stdout);
#endif
}

void xs_baton_print_line(xsMachine *the) {
  batonWriteLog(getLog(), batonUptimeSeconds(), xsmcToString(xsArg(0)), printToConsole, the);
}

void xs_baton_read_log(xsMachine *the) { xsmcSetString(xsResult, getLog()->text); }

void xs_baton_restart(xsMachine *the) { batonRestart(); }

void xs_baton_last_restart(xsMachine *the) { xsmcSetString(xsResult, (char *)batonLastRestart()); }

void xs_baton_open_relay(xsMachine *the) {
  int pin = xsmcToInteger(xsArg(0));
  if (!batonOpenRelay(pin)) xsRangeError("relayPin %d cannot be an output here", pin);
}

void xs_baton_pulse_relay(xsMachine *the) {
  if (!batonPulseRelay(xsmcToInteger(xsArg(0)))) xsUnknownError("the relay has no timer, so it stays off");
}

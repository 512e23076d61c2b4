/* The entry points of system.ts. The heap's figures are in the machine's own record, hence xsAll.h. */
#include "xsAll.h"
#include "xsmc.h"
#include "mc.xs.h"

#include "baton-board.h"

void xs_baton_fill_random(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferWritable(xsArg(0), &bytes, &length);
  batonFillRandom(bytes, length);
}

void xs_baton_read_memory(xsMachine *the) {
  int32_t figures[] = {the->currentHeapCount * sizeof(txSlot), the->currentChunksSize, the->keyIndex - the->keyOffset,
                       batonFreeBytes()};
  xsmcSetInteger(xsResult, figures[xsmcToInteger(xsArg(0)) & 3]);
}

void xs_baton_collect_garbage(xsMachine *the) { xsCollectGarbage(); }

void xs_baton_keep_radio_awake(xsMachine *the) { batonKeepRadioAwake(); }

void xs_baton_print_line(xsMachine *the) {
#if mxLinux
  puts(xsmcToString(xsArg(0)));
  fflush(stdout);
#else
  xsTrace(xsmcToString(xsArg(0)));
  xsTrace("\n");
#endif
}

void xs_baton_restart(xsMachine *the) { batonRestart(); }

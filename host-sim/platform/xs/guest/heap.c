/*
 * The device's memory. With a cap it is one block, as with the SDK's `static`:
 *
 *   | chunks ->          <- slots | stack |
 *
 * Slots grow into whatever the chunks do not need after a collection, and never give it back.
 */
#include "guest.h"

/*
 * XS has no hook for its collections, so its collector is compiled here under another name. The first token of the
 * first argument tells the definition from the calls. preload.c replaces fxShare.
 */
#define fxCollect(first, second) COLLECT_##first, second)
#define COLLECT_txMachine collectInEngine(txMachine
#define COLLECT_the (fxCollect)(the
#define fxShare unusedShare
#include "xsMemory.c"
#undef fxCollect

#define SLOT_STEP 128
#define KEY_STEP 32
#define C_STACK_BYTES (900 * 1024)

static char *block, *blockEnd;
static txSlot *lowestSlot;
static txMachine *device;
static bool measuresPeak;
static int32_t baseline, peak;

static int32_t usedBytes(txMachine *the) {
  return the->currentChunksSize + the->currentHeapCount * (int32_t)sizeof(txSlot) - baseline;
}

void fxCollect(txMachine *the, txFlag flags) {
  collectInEngine(the, flags);
  if (the != device || !(the->collectFlag & XS_COLLECTING_FLAG)) return;
  /* Only a compacting collection frees chunks, so only then is all that is left alive. */
  if (!(flags & XS_COMPACT_FLAG)) samplePeak(the);
  else if (usedBytes(the) > peak) peak = usedBytes(the);
}

void samplePeak(txMachine *the) {
  /* What is in use includes what is live, so below the peak there is nothing to learn. */
  if (!measuresPeak || usedBytes(the) <= peak) return;
  bool counting = setCounting(false);
  fxCollect(the, XS_COMPACT_FLAG);
  setCounting(counting);
}

void *fxAllocateChunks(txMachine *the, txSize size) {
  if (!block) return malloc(size);
  return the->firstBlock ? NULL : block;
}

txSlot *fxAllocateSlots(txMachine *the, txSize count) {
  if (!block) return malloc(count * sizeof(txSlot));
  txBlock *chunks = the->firstBlock;
  txByte *boundary = (txByte *)(lowestSlot - count);
  if (boundary < chunks->current) fxCollect(the, XS_COMPACT_FLAG | XS_ORGANIC_FLAG);
  if (boundary < chunks->current) return NULL;
  if (boundary < chunks->limit) {
    the->maximumChunksSize -= chunks->limit - boundary;
    chunks->limit = boundary;
  }
  return lowestSlot -= count;
}

/* The machines last as long as the process. */
void fxFreeChunks(txMachine *the, void *chunks) {}
void fxFreeSlots(txMachine *the, void *slots) {}

txMachine *createDevice(txMachine *preloaded, int32_t capBytes, int32_t stackSlots, bool measurePeak) {
  /* Without a cap, it starts as the SDK's default machine for an ESP32, and can grow. */
  txCreation creation = {
      .initialChunkSize = 78848,
      .incrementalChunkSize = 0x10000,
      .initialHeapCount = 4928,
      .incrementalHeapCount = 1024,
      .stackCount = stackSlots,
      .initialKeyCount = KEY_STEP,
      .incrementalKeyCount = KEY_STEP,
      .nameModulo = preloaded->nameModulo,
      .symbolModulo = preloaded->symbolModulo,
      .parserBufferSize = preloaded->parserBufferSize,
      .parserTableModulo = preloaded->parserTableModulo,
  };
  if (capBytes) {
    int32_t capSlots = capBytes / sizeof(txSlot);
    block = malloc(capBytes);
    if (!block) fxAbort(preloaded, XS_NOT_ENOUGH_MEMORY_EXIT);
    lowestSlot = (txSlot *)block + capSlots;
    blockEnd = (char *)lowestSlot;
    creation.initialChunkSize = blockEnd - block - sizeof(txBlock);
    creation.initialHeapCount = capSlots / 4;
    creation.incrementalHeapCount = SLOT_STEP;
  }
  txMachine *the = fxCloneMachine(&creation, preloaded, "device", NULL);
  if (!the) fxAbort(preloaded, XS_NOT_ENOUGH_MEMORY_EXIT);
  the->stackLimit = (char *)__builtin_frame_address(0) - C_STACK_BYTES;
  measuresPeak = measurePeak;
  return the;
}

void setMemoryBaseline(txMachine *the) {
  fxCollectGarbage(the);
  baseline = usedBytes(the);
  device = the;
}

/* For the stand-in of a board's readMemory: what chunks may still take, or -1 with no cap. */
void readRoom(txMachine *the) {
  mxResult->kind = XS_INTEGER_KIND;
  mxResult->value.integer = block ? the->firstBlock->limit - the->firstBlock->current : -1;
}

void collectNow(txMachine *the) { fxCollectGarbage(the); }

void putMemory(txMachine *the) {
  fxCollectGarbage(the);
  putInteger(usedBytes(the));
  putInteger(peak);
  putInteger(the->keyIndex - the->keyOffset);
}

void describeFullMemory(txMachine *the, char *text, size_t size) {
  int at = snprintf(text, size, "out of memory, with %ld bytes of slots and %ld of chunks in use",
                    (long)(the->currentHeapCount * sizeof(txSlot)), (long)the->currentChunksSize);
  if (block) snprintf(text + at, size - at, " under a cap of %ld", (long)(blockEnd - block));
}

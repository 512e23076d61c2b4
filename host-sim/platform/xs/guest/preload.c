/*
 * Does what the SDK's linker does, in memory. Modules load in one machine, which is then made read-only and stands
 * for flash; the device is a clone that shares it, by the same engine code as on a board.
 */
#include "guest.h"
#include "mc.xs.h"

/* The firmware's C, by the names that its script has for it. */
#define KERNELS(EACH)                                                                                                  \
  EACH(decodeG711, decode_g711)                                                                                        \
  EACH(encodeG711, encode_g711)                                                                                        \
  EACH(scanHead, scan_head)                                                                                            \
  EACH(resample, resample)                                                                                             \
  EACH(findPeriod, find_period)                                                                                        \
  EACH(repeatPeriod, repeat_period)                                                                                    \
  EACH(decodeG722, decode_g722)                                                                                        \
  EACH(encodeG722, encode_g722)                                                                                        \
  EACH(applyKeystream, apply_keystream)                                                                                \
  EACH(writeHmacSha1, write_hmac_sha1)                                                                                 \
  EACH(openEcho, open_echo)                                                                                            \
  EACH(controlEcho, control_echo)                                                                                      \
  EACH(closeEcho, close_echo)
#define DECLARE(name, function) void xs_baton_##function(txMachine *the);
#define DEFINE(name, function) defineFunction(the, kernels, #name, xs_baton_##function);

KERNELS(DECLARE)

const int xsID_buffer = _buffer, xsID_byteOffset = _byteOffset, xsID_length = _length, xsID_Uint16Array = _Uint16Array;

txMachine *createPreloader(void) {
  txCreation creation = {
      .initialChunkSize = 1 << 20,
      .incrementalChunkSize = 1 << 20,
      .initialHeapCount = 1 << 15,
      .incrementalHeapCount = 1 << 15,
      .stackCount = 4096,
      .initialKeyCount = 4096,
      .incrementalKeyCount = 1024,
      .nameModulo = 1993,
      .symbolModulo = 127,
      .parserBufferSize = 1 << 16,
      .parserTableModulo = 509,
  };
  txMachine *the = fxCreateMachine(&creation, "preloader", NULL, XS_NO_ID);
  if (!the) leave(1);
  correctStringConversion(the);
  txSlot *kernels = fxNewObject(the);
  KERNELS(DEFINE)
  defineFunction(the, kernels, "readRoom", readRoom);
  defineFunction(the, kernels, "collectNow", collectNow);
  txID name = fxID(the, "batonKernels");
  fxNextSlotProperty(the, fxLastProperty(the, mxGlobal.value.reference), the->stack, name, XS_DONT_ENUM_FLAG);
  return the;
}

static txSlot *firstInternal(txSlot *instance) {
  return instance->next && (instance->next->flag & XS_INTERNAL_FLAG) ? instance->next : NULL;
}

static void freeze(txSlot *instance) {
  instance->flag |= XS_DONT_PATCH_FLAG;
  for (txSlot *property = instance->next; property; property = property->next)
    property->flag |= property->kind == XS_ACCESSOR_KIND ? XS_DONT_DELETE_FLAG : XS_DONT_DELETE_FLAG | XS_DONT_SET_FLAG;
}

/* Functions with their prototypes, and objects whose state XS cannot copy to RAM. */
static void freezeByKind(txMachine *the, txSlot *slot) {
  txSlot *internal = slot->kind == XS_INSTANCE_KIND ? firstInternal(slot) : NULL;
  if (!internal) return;
  switch (internal->kind) {
  case XS_CALLBACK_KIND:
  case XS_CODE_KIND:
  case XS_CODE_X_KIND:
    for (txSlot *property = internal; property; property = property->next)
      if (property->ID == mxID(_prototype) && !(property->flag & XS_INTERNAL_FLAG) && mxIsReference(property))
        freeze(property->value.reference);
    /* fall through */
  case XS_ARRAY_BUFFER_KIND:
  case XS_DATA_VIEW_KIND:
  case XS_DATE_KIND:
  case XS_MAP_KIND:
  case XS_PROMISE_KIND:
  case XS_PROXY_KIND:
  case XS_REGEXP_KIND:
  case XS_SET_KIND:
  case XS_TYPED_ARRAY_KIND:
  case XS_WEAK_MAP_KIND:
  case XS_WEAK_REF_KIND:
  case XS_WEAK_SET_KIND:
    freeze(slot);
  }
}

static bool isWritable(txSlot *property) {
  if (!(property->flag & XS_DONT_DELETE_FLAG)) return true;
  return property->kind != XS_ACCESSOR_KIND && !(property->flag & XS_DONT_SET_FLAG);
}

static bool canChange(txMachine *the, txSlot *instance) {
  txSlot *internal = firstInternal(instance);
  if (internal && internal->ID == XS_ENVIRONMENT_BEHAVIOR) return false;
  if (!(instance->flag & XS_DONT_PATCH_FLAG)) return true;
  for (txSlot *property = instance->next; property; property = property->next) {
    if (!(property->flag & XS_INTERNAL_FLAG) && isWritable(property)) return true;
    if (property->kind != XS_ARRAY_KIND) continue;
    for (txIndex at = fxGetIndexSize(the, property); at > 0; at--)
      if (isWritable(property->value.array.address + at - 1)) return true;
  }
  return false;
}

/* An object or variable with an alias number is copied to the device's memory on the first write. */
static void giveAlias(txMachine *the, txSlot *slot) {
  if (slot->kind == XS_INSTANCE_KIND) slot->ID = canChange(the, slot) ? the->aliasCount++ : XS_NO_ID;
  txSlot *variable = slot->kind == XS_CLOSURE_KIND ? slot->value.closure : NULL;
  if (!variable) return;
  if (mxIsReference(variable) && mxIsFunction(variable->value.reference)) variable->flag |= XS_DONT_SET_FLAG;
  if (!(variable->flag & XS_DONT_SET_FLAG) && variable->ID == XS_NO_ID) variable->ID = the->aliasCount++;
}

/* A slot that is always marked is neither collected nor written, and the X kinds point outside the heap. */
static void moveToFlash(txMachine *the, txSlot *slot) {
  slot->flag |= XS_MARK_FLAG;
  switch (slot->kind) {
  case XS_BIGINT_KIND:
    slot->kind = XS_BIGINT_X_KIND;
    break;
  case XS_CODE_KIND:
    slot->kind = XS_CODE_X_KIND;
    break;
  case XS_KEY_KIND:
    slot->kind = XS_KEY_X_KIND;
    break;
  case XS_STRING_KIND:
    slot->kind = XS_STRING_X_KIND;
    break;
  case XS_ARRAY_KIND:
    for (txIndex at = fxGetIndexSize(the, slot); at > 0; at--) moveToFlash(the, slot->value.array.address + at - 1);
  }
}

static void forEachSlot(txMachine *the, void (*visit)(txMachine *, txSlot *)) {
  for (txSlot *heap = the->firstHeap; heap; heap = heap->next)
    for (txSlot *slot = heap + 1; slot < heap->value.reference; slot++)
      if (slot->kind != XS_UNDEFINED_KIND || visit == moveToFlash) visit(the, slot);
}

/* fxShareMachine calls this after its last collection. */
void fxShare(txMachine *the) {
  /* The stack holds the global object, the built-in prototypes and the platform. */
  freeze(mxGlobal.value.reference);
  for (txSlot *slot = the->stack; slot < &mxInstanceInspectors; slot++)
    if (mxIsReference(slot)) freeze(slot->value.reference);
  forEachSlot(the, freezeByKind);
  the->aliasCount = 1;
  forEachSlot(the, giveAlias);
  forEachSlot(the, moveToFlash);
}

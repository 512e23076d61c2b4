/* Script values to fields and back. */
#include "guest.h"

/* The pointer lasts until the next allocation. */
void *viewedBytes(txMachine *the, txSlot *view, int32_t *size) {
  txSlot *kind = mxIsReference(view) ? view->value.reference->next : NULL;
  if (!kind || kind->kind != XS_TYPED_ARRAY_KIND) mxTypeError("the platform needs a typed array");
  txSlot *range = kind->next;
  txSlot *buffer = range->next;
  *size = fxGetDataViewSize(the, range, buffer);
  return buffer->value.reference->next->value.arrayBuffer.address + range->value.dataView.offset;
}

void putView(txMachine *the, txSlot *view) {
  int32_t size;
  void *bytes = viewedBytes(the, view, &size);
  putInteger(size);
  putRaw(bytes, size);
}

void putEndpoint(txMachine *the, txSlot *endpoint) {
  mxPushSlot(endpoint);
  mxGetID(names.address);
  putText(fxToString(the, the->stack));
  mxPop();
  mxPushSlot(endpoint);
  mxGetID(names.port);
  putInteger(fxToInteger(the, the->stack));
  mxPop();
}

void pushText(txMachine *the) {
  int32_t size;
  char *text = takeBytes(&size);
  mxPushUndefined();
  if (text) fxStringBuffer(the, the->stack, text, size);
}

void pushBytes(txMachine *the) {
  int32_t size;
  void *bytes = takeBytes(&size);
  if (!bytes) {
    mxPushUndefined();
    return;
  }
  mxPush(the->stackPrototypes[-1 - _Uint8Array]);
  mxNew();
  mxPushUndefined();
  fxArrayBuffer(the, the->stack, bytes, size, -1);
  mxRunCount(1);
}

void pushEndpoint(txMachine *the) {
  txSlot *last = fxNewObject(the);
  pushText(the);
  last = fxNextSlotProperty(the, last, the->stack, names.address, XS_NO_FLAG);
  mxPop();
  fxNextIntegerProperty(the, last, takeInteger(), names.port, XS_NO_FLAG);
}

/*
 * A handle is an instance and its number: two slots. While it can still get callbacks it has an entry in one list,
 * which is the number again and the target (two slots), and for a timer the name (one more).
 */
#include "guest.h"

static txSlot *list;

void createHandleList(txMachine *the) { list = fxNewInstance(the); }

txSlot *pushHandle(txMachine *the, txSlot *prototype, int32_t id, txSlot *target) {
  txSlot *handle = fxNewInstance(the);
  handle->value.instance.prototype = prototype;
  fxNextIntegerProperty(the, handle, id, XS_NO_ID, XS_INTERNAL_FLAG);
  if (!target) return NULL;

  /* The entry is built on an instance of its own, where a collection finds it, and then moved to the list. */
  txSlot *scaffold = fxNewInstance(the);
  txSlot *number = fxNextIntegerProperty(the, scaffold, id, XS_NO_ID, XS_INTERNAL_FLAG);
  txSlot *kept = fxNextSlotProperty(the, number, target, XS_NO_ID, XS_NO_FLAG);
  kept->next = list->next;
  list->next = number;
  mxPop();
  return kept;
}

int32_t handleId(txMachine *the, txSlot *value) {
  txSlot *number = mxIsReference(value) ? value->value.reference->next : NULL;
  if (!number || !(number->flag & XS_INTERNAL_FLAG) || number->kind != XS_INTEGER_KIND)
    mxTypeError("this is not a timer, socket or stream");
  return number->value.integer;
}

static bool startsEntry(txSlot *slot) { return slot->flag & XS_INTERNAL_FLAG; }

static txSlot *slotBefore(int32_t id) {
  for (txSlot *before = list, *slot; (slot = before->next); before = slot)
    if (startsEntry(slot) && slot->value.integer == id) return before;
  return NULL;
}

txSlot *findTarget(int32_t id) {
  txSlot *before = slotBefore(id);
  return before ? before->next->next : NULL;
}

/* The target that is returned lasts until the next allocation. */
txSlot *releaseHandle(int32_t id) {
  txSlot *before = slotBefore(id);
  if (!before) return NULL;
  txSlot *target = before->next->next;
  txSlot *after = target;
  while (after && !startsEntry(after)) after = after->next;
  before->next = after;
  return target;
}

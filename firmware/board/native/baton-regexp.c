/*
 * The entry point of regexp.ts. A preloaded regular expression has no working memory, so `exec` allocates some each
 * time. SDK 8.2.3 takes it from malloc, never frees it, and lets the collector move it as if it were a chunk
 * (fxAllocateRegExpData lacks an `else`). This gives `exec` a copy of the expression that has its memory already.
 */
#include "xsAll.h"
#include "xs.h"
#include "mc.xs.h"

void xs_baton_exec_regexp(txMachine *the) {
  txSlot *instance = mxThis->kind == XS_REFERENCE_KIND ? mxThis->value.reference : C_NULL;
  txSlot *regexp = instance ? instance->next : C_NULL;
  if (!regexp || regexp->kind != XS_REGEXP_KIND || regexp->value.regexp.data) {
    fx_RegExp_prototype_exec(the);
    return;
  }

  /* Like their originals in flash these are marked, so the collector leaves them alone. */
  txSlot copies[2] = {*instance, *regexp};
  txInteger *data = fxAllocateRegExpData(C_NULL, regexp->value.regexp.code);
  copies[0].next = &copies[1];
  /* The flag says that the properties lie right behind the instance. */
  copies[0].flag &= ~XS_DONT_MARSHALL_FLAG;
  copies[1].value.regexp.data = data;
  txSlot *receiver = mxThis;
  receiver->value.reference = copies;
  volatile txBoolean hasThrown = 0;
  mxTry(the) { fx_RegExp_prototype_exec(the); }
  mxCatch(the) { hasThrown = 1; }
  receiver->value.reference = instance;
  c_free(data);
  if (hasThrown) fxJump(the);
}

/* ArrayBuffer.fromString in XS 13.3 lets out the two bytes that hold U+0000 in a string. The current SDK's does not. */
#include "guest.h"

static void bufferFromString(txMachine *the) {
  if (mxArgc < 1) mxTypeError("no argument");
  const char *text = fxToString(the, mxArgv(0));
  size_t size = strlen(text), nulCount = 0;
  /* No other character starts with this byte. */
  for (; (text = strchr(text, 0xc0)) && text[1]; text += 2) nulCount++;

  char *bytes = fxArrayBuffer(the, mxResult, NULL, size - nulCount, -1);
  text = mxArgv(0)->value.string;
  for (const char *end = text + size; text < end; nulCount--) {
    size_t run = (nulCount ? strchr(text, 0xc0) : end) - text;
    memcpy(bytes, text, run);
    if (!nulCount) break;
    bytes += run + 1;
    text += run + 2;
  }
}

void correctStringConversion(txMachine *the) {
  mxPush(mxArrayBufferConstructor);
  mxGetID(mxID(_fromString));
  mxFunctionInstanceCode(the->stack->value.reference)->value.callback.address = bufferFromString;
  mxPop();
}

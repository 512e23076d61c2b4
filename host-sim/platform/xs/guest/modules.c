/* Loads modules from Node, as source or as the bytecode that an earlier run sent back. */
#include "guest.h"
#include "xsScript.h"

void fxRemapIDs(txMachine *the, txByte *code, txSize size, txID *ids);

txID fxFindModule(txMachine *the, txSlot *realm, txID importer, txSlot *specifier) {
  beginMessage(REQUEST_FIND_MODULE);
  putText(fxToString(the, specifier));
  putText(importer == XS_NO_ID ? "" : fxGetKeyName(the, importer));
  exchange();
  pushText(the);
  txID id = fxNewName(the, the->stack);
  mxPop();
  return id;
}

static char syntaxError[200];

static void keepFirstError(void *console, txString path, txInteger line, txString format, va_list arguments) {
  if (syntaxError[0]) return;
  int at = snprintf(syntaxError, sizeof syntaxError, "%d: ", (int)line);
  vsnprintf(syntaxError + at, sizeof syntaxError - at, format, arguments);
}

static txScript *compile(txMachine *the, txID id, char *source, int32_t size) {
  static txParser parser;
  txParserJump jump;
  txStringCStream stream = {source, 0, size};
  txScript *volatile script = NULL;
  txUnsigned flags = 0;
#ifdef mxDebug
  flags = mxDebugFlag;
#endif
  syntaxError[0] = 0;
  fxInitializeParser(&parser, the, the->parserBufferSize, the->parserTableModulo);
  parser.reportError = keepFirstError;
  parser.firstJump = &jump;
  if (c_setjmp(jump.jmp_buf) == 0) {
    parser.path = fxNewParserSymbol(&parser, fxGetKeyName(the, id));
    fxParserTree(&parser, &stream, fxStringCGetter, flags, NULL);
    fxParserHoist(&parser);
    fxParserBind(&parser);
    if (!parser.errorCount) script = fxParserCode(&parser);
  }
  fxTerminateParser(&parser);
  if (!script || syntaxError[0]) {
    const char *path = fxGetKeyName(the, id);
    mxSyntaxError("%s:%s", strrchr(path, '/') + 1, syntaxError);
  }
  return script;
}

/* Has string literals and inner functions used where they lie, as in flash, and not copied to the heap. */
static void useInPlace(txByte *code, txSize size) {
  for (txByte *end = code + size; code < end;) {
    txU1 operation = *code;
    if (operation >= XS_CODE_CODE_1 && operation <= XS_CODE_CODE_4) *code += XS_CODE_CODE_ARCHIVE_1 - XS_CODE_CODE_1;
    if (operation >= XS_CODE_STRING_1 && operation <= XS_CODE_STRING_4)
      *code += XS_CODE_STRING_ARCHIVE_1 - XS_CODE_STRING_1;

    /* Zero stands for an identifier, and a negative size for the width of a length. */
    int step = gxCodeSizes[operation];
    uint32_t length = 0;
    if (step < 0) memcpy(&length, code + 1, -step);
    code += step > 0 ? step : step == 0 ? 1 + sizeof(txID) : 1 - step + length;
  }
}

/* The script is never freed, because the device runs this copy of its code. */
static void run(txMachine *the, txSlot *module, txID id, txByte *symbols, const txByte *code, txSize codeSize) {
  txID count;
  mxDecodeID(symbols, count);
  txID *ids = calloc(count + 1, sizeof(txID));
  txScript script = {.codeBuffer = malloc(codeSize), .codeSize = codeSize};
  if (!ids || !script.codeBuffer) fxAbort(the, XS_NOT_ENOUGH_MEMORY_EXIT);
  for (txID at = 1; at < count; at++, symbols += strlen((char *)symbols) + 1) ids[at] = fxID(the, (txString)symbols);
  memcpy(script.codeBuffer, code, codeSize);
  fxRemapIDs(the, script.codeBuffer, codeSize, ids);
  free(ids);
  fxResolveModule(the, module, id, &script, NULL, NULL);
}

void fxLoadModule(txMachine *the, txSlot *module, txID id) {
  beginMessage(REQUEST_LOAD_MODULE);
  putText(fxGetKeyName(the, id));
  exchange();
  int32_t size;
  if (takeInteger()) {
    int32_t codeSize;
    takeInteger();
    txByte *symbols = takeBytes(&size);
    txByte *code = takeBytes(&codeSize);
    run(the, module, id, symbols, code, codeSize);
    return;
  }
  char *source = takeBytes(&size);
  txScript *script = compile(the, id, source, size);
  useInPlace(script->codeBuffer, script->codeSize);

  /* Node keeps this as one field, which holds two: the symbols and the code. */
  beginMessage(REQUEST_KEEP_BYTECODE);
  putText(fxGetKeyName(the, id));
  putInteger(2 * sizeof(int32_t) + script->symbolsSize + script->codeSize);
  putInteger(script->symbolsSize);
  putRaw(script->symbolsBuffer, script->symbolsSize);
  putInteger(script->codeSize);
  putRaw(script->codeBuffer, script->codeSize);
  postMessage();
  run(the, module, id, script->symbolsBuffer, script->codeBuffer, script->codeSize);
  fxDeleteScript(script);
}

/* The guest process: obeys one command from Node at a time. */
#include "guest.h"

static txSlot *program, *platform;
static bool hasJobs;

void fxQueuePromiseJobs(txMachine *the) { hasJobs = true; }

static void runJobs(txMachine *the) {
  while (hasJobs) {
    hasJobs = false;
    fxRunPromiseJobs(the);
  }
  fxCheckUnhandledRejections(the, true);
}

/* Leaves the exception's text, with its stack trace if it has one, on the stack. */
static const char *describeException(txMachine *the) {
  mxPush(mxException);
  mxException = mxUndefined;
  txSlot *text = the->stack;
  mxTry(the) {
    txSlot *internal = mxIsReference(text) ? text->value.reference->next : NULL;
    if (internal && internal->kind == XS_ERROR_KIND) mxGetID(mxID(_stack));
    fxToString(the, text);
  }
  mxCatch(the) {
    mxException = mxUndefined;
    fxStringX(the, text, "a value that has no text");
  }
  return text->value.string;
}

/* Makes no allocation and needs no stack, as either may be what ran out. */
static void appendFrames(txMachine *the, char *text, size_t size) {
  size_t at = strlen(text);
  for (txSlot *frame = the->frame; frame && frame->next && at < size; frame = frame->next) {
    txSlot *function = frame + 3;
    if (!mxIsReference(function) || !mxIsFunction(function->value.reference)) continue;
    txID name = mxFunctionInstanceCode(function->value.reference)->ID;
    at += snprintf(text + at, size - at, "\n at %s", name == XS_NO_ID ? "(anonymous)" : fxGetKeyName(the, name));
  }
}

void fxAbort(txMachine *the, int status) {
  static char text[1000];
  if (status == XS_NOT_ENOUGH_MEMORY_EXIT) describeFullMemory(the, text, sizeof text);
  else if (status == XS_STACK_OVERFLOW_EXIT)
    snprintf(text, sizeof text, "stack overflow (%d slots)", (int)(the->stackTop - the->stackBottom));
  else if (status == XS_UNHANDLED_REJECTION_EXIT)
    snprintf(text, sizeof text, "unhandled rejection of %s", describeException(the));
  else snprintf(text, sizeof text, "XS aborted with status %d", status);
  appendFrames(the, text, sizeof text);
  beginMessage(REQUEST_ABORTED);
  putText(text);
  exchange();
  leave(1);
}

/* Replaces the value on the stack, unless it is undefined, with the result of JSON.parse or JSON.stringify. */
static void convertJson(txMachine *the, txID method) {
  txSlot *value = the->stack;
  if (mxIsUndefined(value)) return;
  mxPush(mxJSONObject);
  fxCallID(the, method);
  mxPushSlot(value);
  mxRunCount(1);
  mxPullSlot(value);
}

/* Pushes `this` and the export, if there is such a function. */
static bool beginExport(txMachine *the, txID name) {
  if (name == XS_NO_ID) return false;
  mxPushUndefined();
  mxPushReference(program);
  mxGetID(name);
  if (!fxIsCallable(the, the->stack)) return false;
  mxCall();
  return true;
}

static void pushJson(txMachine *the) {
  pushText(the);
  convertJson(the, mxID(_parse));
}

static void load(txMachine *the, int command) {
  pushText(the);
  fxAwaitImport(the, XS_IMPORT_NAMESPACE);
  program = the->stack->value.reference;
  runJobs(the);
  beginMessage(REQUEST_DONE);
}

static void start(txMachine *the, int command) {
  if (beginExport(the, fxFindName(the, "start"))) {
    mxPushReference(platform);
    pushJson(the);
    setCounting(true);
    mxRunCount(2);
    runJobs(the);
  }
  beginMessage(REQUEST_DONE);
}

static void call(txMachine *the, int command) {
  char name[128];
  int32_t size;
  const char *text = takeBytes(&size);
  snprintf(name, sizeof name, "%.*s", (int)size, text);
  if (!beginExport(the, fxFindName(the, name))) mxReferenceError("the module exports no function %s", name);
  pushJson(the);
  mxPushReference(platform);
  setCounting(true);
  mxRunCount(2);
  runJobs(the);
  setCounting(false);
  convertJson(the, mxID(_stringify));
  beginMessage(REQUEST_DONE);
  putText(mxIsUndefined(the->stack) ? "" : the->stack->value.string);
}

static void callBack(txMachine *the, int command) {
  setCounting(true);
  bool accepted = runCallback(the, command);
  runJobs(the);
  setCounting(false);
  beginMessage(REQUEST_DONE);
  putInteger(accepted);
}

static void report(txMachine *the, int command) {
  beginMessage(REQUEST_DONE);
  if (command == COMMAND_MEMORY) putMemory(the);
  else putReal(countedInstructions());
}

/* Leaves the reply ready to be sent. */
static bool attempt(txMachine *the, void (*obey)(txMachine *, int), int command) {
  volatile bool succeeded = true;
  fxBeginHost(the);
  mxTry(the) { obey(the, command); }
  mxCatch(the) {
    setCounting(false);
    succeeded = false;
    const char *text = describeException(the);
    beginMessage(REQUEST_THREW);
    putText(text);
  }
  setCounting(false);
  fxEndHost(the);
  return succeeded;
}

static txMachine *boot(void) {
  int command = takeInteger();
  int32_t capBytes = takeInteger();
  int32_t stackSlots = takeInteger();
  bool measurePeak = takeInteger();
  txMachine *preloader = createPreloader();
  platform = buildPlatform(preloader, takeInteger());
  if (!attempt(preloader, load, command)) {
    exchange();
    leave(1);
  }
  fxShareMachine(preloader);
  txMachine *the = createDevice(preloader, capBytes, stackSlots, measurePeak);
  createHandleList(the);
  setMemoryBaseline(the);
  return the;
}

int main(void) {
  openSystem();
  receiveFrame();
  txMachine *the = boot();
  for (;;) {
    exchange();
    int command = takeInteger();
    if (command == COMMAND_START) attempt(the, start, command);
    else if (command == COMMAND_CALL) attempt(the, call, command);
    else if (command == COMMAND_MEMORY || command == COMMAND_INSTRUCTIONS) attempt(the, report, command);
    else attempt(the, callBack, command);
    samplePeak(the);
  }
}

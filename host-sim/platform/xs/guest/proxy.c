/* The Platform that the firmware sees. It is built with the modules, so it takes none of the device's memory. */
#include "guest.h"

Names names;
txSlot *streamPrototype;
static txSlot *timerPrototype, *closablePrototype, *socketPrototype, *audioPrototype;
static int32_t lastId;
static txID writeHmacName;

static txSlot *argument(txMachine *the, int index) {
  if (index >= mxArgc) mxTypeError("the platform needs argument %d", index + 1);
  return mxArgv(index);
}

static void putTextArgument(txMachine *the, int index) { putText(fxToString(the, argument(the, index))); }

static void beginOpening(int request) {
  beginMessage(request);
  putInteger(++lastId);
}

static void beginOnThis(txMachine *the, int request) {
  beginMessage(request);
  putInteger(handleId(the, mxThis));
}

static txSlot *returnHandle(txMachine *the, txSlot *prototype, txSlot *target) {
  txSlot *kept = pushHandle(the, prototype, lastId, target);
  mxPullSlot(mxResult);
  return kept;
}

static void askForBytes(txMachine *the) {
  exchange();
  pushBytes(the);
  mxPullSlot(mxResult);
}

static void getAddress(txMachine *the) {
  beginMessage(REQUEST_ADDRESS);
  exchange();
  pushText(the);
  mxPullSlot(mxResult);
}

static void now(txMachine *the) {
  beginMessage(REQUEST_NOW);
  exchange();
  double time = takeReal();
  /* XS adds integers without floating point, which these chips lack. */
  if (time >= 0 && time <= INT32_MAX && time == (int32_t)time) fxInteger(the, mxResult, time);
  else fxNumber(the, mxResult, time);
}

static void startTimer(txMachine *the) {
  beginOpening(REQUEST_START_TIMER);
  putTextArgument(the, 1);
  putReal(fxToNumber(the, argument(the, 2)));
  postMessage();
  txSlot *owner = returnHandle(the, timerPrototype, mxArgv(0));
  txSlot *name = fxDuplicateSlot(the, owner);
  name->kind = mxArgv(1)->kind;
  name->value = mxArgv(1)->value;
  name->next = owner->next;
  owner->next = name;
}

static void cancel(txMachine *the) {
  if (!releaseHandle(handleId(the, mxThis))) return;
  beginOnThis(the, REQUEST_CANCEL);
  postMessage();
}

static void randomBytes(txMachine *the) {
  beginMessage(REQUEST_RANDOM);
  putInteger(fxToInteger(the, argument(the, 0)));
  askForBytes(the);
}

/* For a call whose third argument may name a local address. */
static void beginOpeningAt(txMachine *the, int request) {
  argument(the, 1);
  if (mxIsUndefined(mxArgv(2))) {
    beginOpening(request);
    return;
  }
  beginMessage(REQUEST_AT_ADDRESS);
  putTextArgument(the, 2);
  putInteger(request);
  putInteger(++lastId);
}

static void bindPort(txMachine *the, int request, txSlot *prototype) {
  if (mxArgc == 2) beginOpening(request);
  else beginOpeningAt(the, request);
  putInteger(fxToInteger(the, mxArgv(0)));
  exchange();
  if (takeInteger()) returnHandle(the, prototype, mxArgv(1));
}

static void openUdp(txMachine *the) { bindPort(the, REQUEST_OPEN_UDP, socketPrototype); }
static void listenTcp(txMachine *the) { bindPort(the, REQUEST_LISTEN_TCP, closablePrototype); }

static void sendDatagram(txMachine *the) {
  beginOnThis(the, REQUEST_SEND);
  putView(the, argument(the, 0));
  putEndpoint(the, argument(the, 1));
  postMessage();
}

static void connectTcp(txMachine *the) {
  if (mxArgc == 2) beginOpening(REQUEST_CONNECT_TCP);
  else beginOpeningAt(the, REQUEST_CONNECT_TCP);
  putEndpoint(the, mxArgv(0));
  postMessage();
  returnHandle(the, streamPrototype, mxArgv(1));
}

static void postView(txMachine *the, int request) {
  beginOnThis(the, request);
  putView(the, argument(the, 0));
  postMessage();
}

static void writeStream(txMachine *the) { postView(the, REQUEST_WRITE); }
static void play(txMachine *the) { postView(the, REQUEST_PLAY); }

static void closeHandle(txMachine *the) {
  releaseHandle(handleId(the, mxThis));
  beginOnThis(the, REQUEST_CLOSE);
  postMessage();
}

static void resolve(txMachine *the) {
  txSlot *done = argument(the, 1);
  beginOpening(REQUEST_RESOLVE);
  putTextArgument(the, 0);
  postMessage();
  pushHandle(the, NULL, lastId, done);
  mxPop();
}

static void hash(txMachine *the) {
  beginMessage(REQUEST_HASH);
  putTextArgument(the, 0);
  putView(the, argument(the, 1));
  askForBytes(the);
}

static void encryptBlock(txMachine *the) {
  beginMessage(REQUEST_ENCRYPT_BLOCK);
  putView(the, argument(the, 0));
  putView(the, argument(the, 1));
  askForBytes(the);
}

/* The ciphers run here and not on Node, so that their work is counted. They are the board's, over aes.c and sha1.c. */
void xs_baton_apply_keystream(txMachine *the);
void xs_baton_write_hmac_sha1(txMachine *the);

static void hmacSha1(txMachine *the) {
  mxPush(mxGlobal);
  mxGetID(mxID(_Uint8Array));
  mxNew();
  mxPushInteger(20);
  mxRunCount(1);
  mxPullSlot(mxResult);
  mxPushSlot(mxThis);
  mxDub();
  mxGetID(writeHmacName);
  mxCall();
  mxPushSlot(argument(the, 0));
  mxPushSlot(argument(the, 1));
  mxPushSlot(mxResult);
  mxRunCount(3);
  mxPop();
}

static void load(txMachine *the) {
  beginMessage(REQUEST_LOAD);
  putTextArgument(the, 0);
  askForBytes(the);
}

static void store(txMachine *the) {
  beginMessage(REQUEST_STORE);
  putTextArgument(the, 0);
  putView(the, argument(the, 1));
  exchange();
  fxBoolean(the, mxResult, takeInteger());
}

static void openAudio(txMachine *the) {
  beginOpening(REQUEST_OPEN_AUDIO);
  postMessage();
  returnHandle(the, audioPrototype, NULL);
}

static void capture(txMachine *the) {
  int32_t size, sizeCaptured;
  void *frame = viewedBytes(the, argument(the, 0), &size);
  txSlot *buffer = mxArgv(0)->value.reference->next->next->next->value.reference->next;
  if (buffer->flag & XS_DONT_SET_FLAG) mxTypeError("read-only buffer");
  beginOnThis(the, REQUEST_CAPTURE);
  putView(the, mxArgv(0));
  exchange();
  memcpy(frame, takeBytes(&sizeCaptured), size);
}

static void publish(txMachine *the) {
  beginMessage(REQUEST_PUBLISH);
  putTextArgument(the, 0);
  putView(the, argument(the, 1));
  putInteger(mxArgc > 2 && fxToBoolean(the, mxArgv(2)));
  postMessage();
}

static void subscribe(txMachine *the) {
  txSlot *receiver = argument(the, 1);
  beginOpening(REQUEST_SUBSCRIBE);
  putTextArgument(the, 0);
  postMessage();
  returnHandle(the, closablePrototype, receiver);
}

static void logLine(txMachine *the) {
  beginMessage(REQUEST_LOG);
  putTextArgument(the, 0);
  putTextArgument(the, 1);
  postMessage();
}

void defineFunction(txMachine *the, txSlot *object, const char *name, txCallback callback) {
  txID id = fxID(the, (txString)name);
  fxNewHostFunction(the, callback, 0, id, XS_NO_ID);
  fxNextSlotProperty(the, fxLastProperty(the, object), the->stack, id, XS_GET_ONLY);
  mxPop();
}

static txSlot *newPrototype(txMachine *the, txSlot *parent, const char *name, txCallback callback) {
  txSlot *prototype = fxNewObject(the);
  if (parent) prototype->value.instance.prototype = parent;
  defineFunction(the, prototype, name, callback);
  return prototype;
}

/* Everything made here stays on the preloading machine's stack, which keeps it alive and has it frozen. */
txSlot *buildPlatform(txMachine *the, bool hasBus) {
#define NAME(name) .name = fxID(the, #name)
  names = (Names){NAME(address),     NAME(port),   NAME(onTimer),  NAME(onDatagram), NAME(onStream),
                  NAME(onConnected), NAME(onData), NAME(onClosed), NAME(onMessage)};

  timerPrototype = newPrototype(the, NULL, "cancel", cancel);
  closablePrototype = newPrototype(the, NULL, "close", closeHandle);
  socketPrototype = newPrototype(the, closablePrototype, "send", sendDatagram);
  streamPrototype = newPrototype(the, closablePrototype, "write", writeStream);
  audioPrototype = newPrototype(the, closablePrototype, "capture", capture);
  defineFunction(the, audioPrototype, "play", play);

  txSlot *platform = newPrototype(the, NULL, "now", now);
  defineFunction(the, platform, "startTimer", startTimer);
  defineFunction(the, platform, "log", logLine);
  defineFunction(the, platform, "random", randomBytes);
  defineFunction(the, platform, "openUdp", openUdp);
  defineFunction(the, platform, "listenTcp", listenTcp);
  defineFunction(the, platform, "connectTcp", connectTcp);
  defineFunction(the, platform, "resolve", resolve);
  defineFunction(the, platform, "hash", hash);
  defineFunction(the, platform, "encryptBlock", encryptBlock);
  defineFunction(the, platform, "load", load);
  defineFunction(the, platform, "store", store);
  defineFunction(the, platform, "openAudio", openAudio);
  mxPushReference(platform);
  fxNextHostAccessorProperty(the, fxLastProperty(the, platform), getAddress, NULL, names.address, XS_NO_FLAG);

  txSlot *ciphers = newPrototype(the, NULL, "applyKeystream", xs_baton_apply_keystream);
  defineFunction(the, ciphers, "hmacSha1", hmacSha1);
  defineFunction(the, ciphers, "writeHmacSha1", xs_baton_write_hmac_sha1);
  writeHmacName = fxID(the, "writeHmacSha1");
  fxNextSlotProperty(the, fxLastProperty(the, platform), the->stack, fxID(the, "ciphers"), XS_GET_ONLY);

  if (hasBus) defineFunction(the, newPrototype(the, NULL, "publish", publish), "subscribe", subscribe);
  else mxPushUndefined();
  fxNextSlotProperty(the, fxLastProperty(the, platform), the->stack, fxID(the, "bus"), XS_GET_ONLY);
  return platform;
}

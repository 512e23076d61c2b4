/* What the files of the guest process offer each other. */
#ifndef BATON_GUEST_H
#define BATON_GUEST_H

#include "xsAll.h"
#include "protocol.h"

/* system.c: the pipes and the instruction counter. */
void openSystem(void);
/* Both leave the process once Node has gone. */
size_t readSome(void *bytes, size_t capacity);
void writeAll(const void *bytes, size_t size);
void leave(int status) __attribute__((noreturn));
/* Returns the former setting. */
bool setCounting(bool counting);
uint64_t countedInstructions(void);

/* wire.c: the fields of protocol.ts. A message that was begun and not posted is dropped by the next. */
void beginMessage(int request);
void putInteger(int32_t value);
void putReal(double value);
void putRaw(const void *bytes, size_t size);
void putText(const char *text);
void postMessage(void);
/* Posts the message, sends all that is posted, and waits for Node's next frame. */
void exchange(void);
void receiveFrame(void);
int32_t takeInteger(void);
double takeReal(void);
/* Returns NULL for an absent field. The bytes last until the next frame. */
void *takeBytes(int32_t *size);

/* values.c: fields from script values, and onto the XS stack. */
void *viewedBytes(txMachine *the, txSlot *view, int32_t *size);
void putView(txMachine *the, txSlot *view);
void putEndpoint(txMachine *the, txSlot *endpoint);
void pushText(txMachine *the);
void pushBytes(txMachine *the);
void pushEndpoint(txMachine *the);

/* heap.c: the device's machine and its memory. */
txMachine *createDevice(txMachine *preloaded, int32_t capBytes, int32_t stackSlots, bool measurePeak);
void setMemoryBaseline(txMachine *the);
void samplePeak(txMachine *the);
void readRoom(txMachine *the);
void collectNow(txMachine *the);
void putMemory(txMachine *the);
void describeFullMemory(txMachine *the, char *text, size_t size);

/* strings.c */
void correctStringConversion(txMachine *the);

/* preload.c */
txMachine *createPreloader(void);

/* handles.c: timers, sockets and the like. Each has a number that Node knows it by, and a target for callbacks. */
void createHandleList(txMachine *the);
txSlot *pushHandle(txMachine *the, txSlot *prototype, int32_t id, txSlot *target);
int32_t handleId(txMachine *the, txSlot *value);
/* Both return NULL once the handle is released. */
txSlot *findTarget(int32_t id);
txSlot *releaseHandle(int32_t id);

/* proxy.c and callbacks.c: the Platform. */
typedef struct {
  txID address, port, onTimer, onDatagram, onStream, onConnected, onData, onClosed, onMessage;
} Names;
extern Names names;
extern txSlot *streamPrototype;
void defineFunction(txMachine *the, txSlot *object, const char *name, txCallback callback);
txSlot *buildPlatform(txMachine *the, bool hasBus);
/* Returns whether a stream was accepted. */
bool runCallback(txMachine *the, int command);

#endif

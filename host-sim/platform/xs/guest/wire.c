/* Frames and fields, as protocol.ts describes them. The buffers are outside the device's memory. */
#include "guest.h"

#define HEADER_BYTES 4

typedef struct {
  char *bytes;
  size_t capacity, at;
} Buffer;

static Buffer incoming, outgoing;
static size_t posted = HEADER_BYTES;

static void reserve(Buffer *buffer, size_t size) {
  if (size <= buffer->capacity) return;
  bool counting = setCounting(false);
  buffer->capacity = size + size / 2 + 0x10000;
  buffer->bytes = realloc(buffer->bytes, buffer->capacity);
  if (!buffer->bytes) leave(1);
  setCounting(counting);
}

void putRaw(const void *bytes, size_t size) {
  /* Filling the pipe is not the device's work. */
  bool counting = size > sizeof(double) && setCounting(false);
  reserve(&outgoing, outgoing.at + size);
  memcpy(outgoing.bytes + outgoing.at, bytes, size);
  outgoing.at += size;
  if (counting) setCounting(true);
}

void putInteger(int32_t value) { putRaw(&value, sizeof value); }
void putReal(double value) { putRaw(&value, sizeof value); }

void putText(const char *text) {
  size_t size = strlen(text);
  putInteger(size);
  putRaw(text, size);
}

void beginMessage(int request) {
  outgoing.at = posted;
  putInteger(request);
}

void postMessage(void) { posted = outgoing.at; }

void receiveFrame(void) {
  uint32_t size = 0;
  for (size_t filled = 0; filled < HEADER_BYTES + size;) {
    reserve(&incoming, HEADER_BYTES + size);
    filled += readSome(incoming.bytes + filled, incoming.capacity - filled);
    if (filled >= HEADER_BYTES) memcpy(&size, incoming.bytes, HEADER_BYTES);
  }
  incoming.at = HEADER_BYTES;
}

void exchange(void) {
  bool counting = setCounting(false);
  uint32_t size = outgoing.at - HEADER_BYTES;
  memcpy(outgoing.bytes, &size, HEADER_BYTES);
  writeAll(outgoing.bytes, outgoing.at);
  posted = HEADER_BYTES;
  receiveFrame();
  setCounting(counting);
}

static void *take(size_t size) {
  incoming.at += size;
  return incoming.bytes + incoming.at - size;
}

int32_t takeInteger(void) {
  int32_t value;
  memcpy(&value, take(sizeof value), sizeof value);
  return value;
}

double takeReal(void) {
  double value;
  memcpy(&value, take(sizeof value), sizeof value);
  return value;
}

void *takeBytes(int32_t *size) {
  *size = takeInteger();
  return *size < 0 ? NULL : take(*size);
}

/* The C twins of kernels.ts, for XS on a board and on the host. Tests hold them equal to the TypeScript. */
#ifndef BATON_KERNELS_H
#define BATON_KERNELS_H

#include "xsmc.h"
#include "mc.xs.h"

#include <stdint.h>

void xs_baton_scan_head(xsMachine *the);
void xs_baton_encode_g711(xsMachine *the);
void xs_baton_decode_g711(xsMachine *the);

/* xsmcGetBuffer takes only views of bytes, so an array of 16-bit words is reached through its buffer. */
typedef struct {
  xsUnsignedValue byteOffset, length;
} BatonWords;

/* Puts the array's buffer in xsVar(0). This can allocate, so call it before taking any pointer. */
static inline BatonWords batonLocateWords(xsMachine *the, int argument) {
  BatonWords words;
  xsmcGet(xsVar(0), xsArg(argument), xsID_byteOffset);
  words.byteOffset = xsmcToInteger(xsVar(0));
  xsmcGet(xsVar(0), xsArg(argument), xsID_length);
  words.length = xsmcToInteger(xsVar(0));
  xsmcGet(xsVar(0), xsArg(argument), xsID_buffer);
  return words;
}

/* The pointer lasts until the next allocation. */
static inline void *batonGetWords(xsMachine *the, BatonWords words, int writable) {
  void *data;
  xsUnsignedValue size;
  if (writable) xsmcGetBufferWritable(xsVar(0), &data, &size);
  else xsmcGetBufferReadable(xsVar(0), &data, &size);
  if (words.byteOffset > size || words.length > (size - words.byteOffset) / 2 || words.byteOffset % 2)
    xsTypeError("not an array of 16-bit words");
  return (uint8_t *)data + words.byteOffset;
}

typedef struct {
  int16_t *words;
  xsUnsignedValue length;
} BatonArray;

/* Up to three leading arguments, as arrays of 16-bit words that can be written. It takes the place of xsmcVars. */
static inline void batonGetArrays(xsMachine *the, BatonArray *arrays, int count) {
  BatonWords places[3];
  xsmcVars(4);
  for (int at = 0; at < count; at++) {
    places[at] = batonLocateWords(the, at);
    xsVar(1 + at) = xsVar(0);
  }
  for (int at = 0; at < count; at++) {
    xsVar(0) = xsVar(1 + at);
    arrays[at] = (BatonArray){batonGetWords(the, places[at], 1), places[at].length};
  }
}

static inline int16_t batonClip(int32_t value) {
  return value > INT16_MAX ? INT16_MAX : value < INT16_MIN ? INT16_MIN : value;
}

#endif

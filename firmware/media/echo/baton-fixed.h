/* Fixed-point arithmetic for echo control. A level is a logarithm to base 2, in 256ths. */
#ifndef BATON_FIXED_H
#define BATON_FIXED_H

#include <stdint.h>

/* The SDK compiles for size, which costs far more here. A filter that runs wild may overflow before it is reset. */
#pragma GCC optimize("O2", "wrapv", "no-tree-loop-distribute-patterns")
#define BATON_INLINE static inline __attribute__((always_inline))

/* A level of power changes by this for each doubling, which is 3 dB. */
enum { BATON_DOUBLE = 256 };
#define BATON_DB(decibels) ((decibels)*85)

typedef struct {
  int32_t re, im;
} BatonComplex;

/* The top half of the product. Left to itself, GCC often makes six instructions of it on RISC-V. */
BATON_INLINE int32_t mulHigh(int32_t a, int32_t b) {
#if defined(__riscv_mul) && __riscv_xlen == 32
  int32_t high;
  __asm__("mulh %0, %1, %2" : "=r"(high) : "r"(a), "r"(b));
  return high;
#else
  return (int64_t)a * b >> 32;
#endif
}

BATON_INLINE uint32_t mulHighUnsigned(uint32_t a, uint32_t b) { return (uint64_t)a * b >> 32; }
BATON_INLINE int32_t shifted(int32_t value, int bits) { return (uint32_t)value << bits; }
BATON_INLINE int32_t larger(int32_t a, int32_t b) { return a > b ? a : b; }
BATON_INLINE int32_t smaller(int32_t a, int32_t b) { return a < b ? a : b; }
BATON_INLINE int32_t within(int32_t least, int32_t value, int32_t most) { return larger(least, smaller(value, most)); }
/* One too little for a negative value, and so never out of range. */
BATON_INLINE int32_t sizeOf(int32_t value) { return value ^ -(value < 0); }

/* A C library that is built for size copies byte by byte. */
BATON_INLINE void copyWords(int32_t *to, const int32_t *from, int count) {
  for (int at = 0; at < count; at++) to[at] = from[at];
}

BATON_INLINE void clearWords(int32_t *words, int count) {
  for (int at = 0; at < count; at++) words[at] = 0;
}

/* Of a value that is not zero. The C3 has no instruction for it. */
BATON_INLINE int leadingZeros(uint32_t value) {
  int zeros = 0;
  if (!(value >> 16)) zeros += 16, value <<= 16;
  if (!(value >> 24)) zeros += 8, value <<= 8;
  if (!(value >> 28)) zeros += 4, value <<= 4;
  /* Two bits for each value of the top four. */
  return zeros + (0x55ac >> (value >> 28 << 1) & 3);
}

/* Within 0.01 of a doubling. Zero counts as one. */
BATON_INLINE int32_t levelOf(uint32_t value) {
  int zeros = leadingZeros(value | 1);
  int32_t fraction = value << zeros >> 23 & 255;
  return (31 - zeros) * BATON_DOUBLE + fraction + (fraction * (256 - fraction) * 88 >> 16);
}

/* The inverse of levelOf, from 0 to just under 2 to the 31st. */
BATON_INLINE int32_t valueOf(int32_t level) {
  if (level < 0) return 0;
  level = smaller(level, 31 * BATON_DOUBLE - 1);
  int32_t fraction = level & 255;
  return ((256 + fraction) * 65536 - fraction * (256 - fraction) * 88) << 6 >> (30 - (level >> 8));
}

/* The level of the sum of two values. */
BATON_INLINE int32_t levelOfSum(int32_t a, int32_t b) {
  int32_t near = larger(0, 5 * BATON_DOUBLE - sizeOf(a - b));
  return larger(a, b) + (near * near >> 10) * near / 8000;
}

/* Within 4%. */
BATON_INLINE int32_t magnitudeOf(BatonComplex value) {
  int32_t re = sizeOf(value.re), im = sizeOf(value.im), most = larger(re, im), least = smaller(re, im);
  return most - (most >> 5) + (least >> 2) + (least >> 3);
}

BATON_INLINE int32_t levelOfWide(uint64_t value) {
  int high = value >> 32 ? 32 - leadingZeros(value >> 32) : 0;
  return levelOf(value >> high) + high * BATON_DOUBLE;
}

#endif

/* All that differs between a process on the host and bare RV32 under QEMU. */
#include "guest.h"

#if defined(__riscv) && !defined(__unix__)
#include <semihost.h>

static int input, output;

void openSystem(void) {
  input = sys_semihost_open(":tt", SH_OPEN_R);
  output = sys_semihost_open(":tt", SH_OPEN_W);
}

/* Semihosting returns how many bytes it did not move. */
static long readOnce(void *bytes, size_t size) { return size - sys_semihost_read(input, bytes, size); }
static long writeOnce(const void *bytes, size_t size) { return size - sys_semihost_write(output, bytes, size); }

void leave(int status) { sys_semihost_exit_extended(status); }

#define READ_COUNTER(name, into)                                                                                       \
  __asm__ volatile(".option push\n.option arch, +zicsr\ncsrr %0, " name "\n.option pop" : "=r"(into))

static uint64_t retired(void) {
  uint32_t high, low, highAgain;
  do {
    READ_COUNTER("minstreth", high);
    READ_COUNTER("minstret", low);
    READ_COUNTER("minstreth", highAgain);
  } while (high != highAgain);
  return (uint64_t)high << 32 | low;
}

#else
#include <unistd.h>

void openSystem(void) {}
static long readOnce(void *bytes, size_t size) { return read(STDIN_FILENO, bytes, size); }
static long writeOnce(const void *bytes, size_t size) { return write(STDOUT_FILENO, bytes, size); }
void leave(int status) { _exit(status); }
static uint64_t retired(void) { return 0; }

#endif

size_t readSome(void *bytes, size_t capacity) {
  long count = readOnce(bytes, capacity);
  if (count <= 0 || (size_t)count > capacity) leave(0);
  return count;
}

void writeAll(const void *bytes, size_t size) {
  for (size_t at = 0; at < size;) {
    long count = writeOnce((const char *)bytes + at, size - at);
    if (count <= 0 || (size_t)count > size - at) leave(0);
    at += count;
  }
}

static bool isCounting;
static uint64_t counted, countingSince;

bool setCounting(bool counting) {
  bool former = isCounting;
  if (former && !counting) counted += retired() - countingSince;
  isCounting = counting;
  if (counting && !former) countingSince = retired();
  return former;
}

uint64_t countedInstructions(void) { return counted; }

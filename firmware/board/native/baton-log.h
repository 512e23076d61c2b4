/* The last lines of the log, in memory that a restart may or may not have left alone. It does not know XS. */
#ifndef BATON_LOG_H
#define BATON_LOG_H

#include <stddef.h>
#include <stdint.h>

enum {
  BATON_LOG_BYTES = 1024,
  /* A longer line is cut. */
  BATON_LINE_BYTES = 240,
  /* The script waits while the console writes, and this much takes it 0.18 s. Further lines are only counted. */
  BATON_LOG_BYTES_PER_SECOND = 2048,
};

typedef struct {
  uint32_t mark;
  /* Lines of printable ASCII, each with its seconds since boot before it and a line feed after it, and then a NUL. */
  char text[BATON_LOG_BYTES];
  uint32_t second, spentBytes, leftOut;
} BatonLog;

/* Keeps what an earlier run has written, if it is whole. */
void batonOpenLog(BatonLog *log);
/* Also gives `print` each line that it keeps, without the time. */
void batonWriteLog(BatonLog *log, uint32_t second, const char *text, void (*print)(void *, const char *),
                   void *context);

#endif

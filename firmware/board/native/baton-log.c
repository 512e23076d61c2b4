#include "baton-log.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { MARK = 0x42746e31 };

static bool isPrintable(unsigned char byte) { return byte >= ' ' && byte <= '~'; }

static bool isWhole(const BatonLog *log) {
  size_t at = 0;
  while (at < sizeof log->text && (isPrintable(log->text[at]) || log->text[at] == '\n')) at++;
  return log->mark == MARK && at < sizeof log->text && log->text[at] == '\0' && (at == 0 || log->text[at - 1] == '\n');
}

void batonOpenLog(BatonLog *log) {
  if (!isWhole(log)) log->text[0] = '\0';
  log->mark = MARK;
  log->second = log->spentBytes = log->leftOut = 0;
}

/* A peer's words must not make a line of their own, nor give orders to a terminal. */
static size_t makePrintable(const char *text, char line[BATON_LINE_BYTES + 1]) {
  size_t length = 0;
  for (const unsigned char *at = (const unsigned char *)text; *at && length < BATON_LINE_BYTES; at++) {
    bool continuesCharacter = (*at & 0xc0) == 0x80;
    if (!continuesCharacter) line[length++] = isPrintable(*at) ? *at : *at == '\n' ? ' ' : '?';
  }
  line[length] = '\0';
  return length;
}

static void keep(BatonLog *log, const char *line) {
  char entry[sizeof "4294967295 \n" + BATON_LINE_BYTES];
  size_t length = snprintf(entry, sizeof entry, "%lu %s\n", (unsigned long)log->second, line);
  const char *first = log->text;
  while (strlen(first) + length >= sizeof log->text) first = strchr(first, '\n') + 1;
  size_t kept = strlen(first);
  memmove(log->text, first, kept);
  memcpy(log->text + kept, entry, length + 1);
}

void batonWriteLog(BatonLog *log, uint32_t second, const char *text, void (*print)(void *, const char *),
                   void *context) {
  char line[BATON_LINE_BYTES + 1];
  if (second != log->second) {
    log->second = second;
    log->spentBytes = 0;
  }
  if (log->spentBytes >= BATON_LOG_BYTES_PER_SECOND) {
    log->leftOut++;
    return;
  }
  if (log->leftOut > 0) {
    snprintf(line, sizeof line, "warning: %lu lines of the log were left out", (unsigned long)log->leftOut);
    log->leftOut = 0;
    keep(log, line);
    print(context, line);
  }
  log->spentBytes += makePrintable(text, line) + 1;
  keep(log, line);
  print(context, line);
}

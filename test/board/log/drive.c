/*
 * Drives the log's C by its arguments, and prints the console's lines, a line "kept:", and what is kept.
 * "SECOND TEXT" writes. "restart" opens the log again. "spoil AT BYTE" changes a byte of its memory.
 */
#include "baton-log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print(void *unused, const char *line) { puts(line); }

int main(int count, char **arguments) {
  /* Memory holds anything at power-on. */
  BatonLog log;
  memset(&log, 'x', sizeof log);
  batonOpenLog(&log);
  for (int at = 1; at < count; at++) {
    unsigned place, byte;
    char *text;
    uint32_t second = strtoul(arguments[at], &text, 10);
    if (strcmp(text, "restart") == 0) batonOpenLog(&log);
    else if (sscanf(text, "spoil %u %u", &place, &byte) == 2) ((uint8_t *)&log)[place] = byte;
    else batonWriteLog(&log, second, text + 1, print, NULL);
  }
  printf("kept:\n%s", log.text);
  return 0;
}

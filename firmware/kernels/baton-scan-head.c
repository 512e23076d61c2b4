/* The twin of scan-head.ts. head-index.ts explains these numbers. */
#include "baton-kernels.h"

#include <string.h>

enum { BUCKETS = 32, MAX_IDS = 48, MAX_MESSAGE_BYTES = 0xffff, MAX_HEADERS = 0x800, MASKED_IDS = 16 };
enum { TEXTS = 7, MAX_TEXT_LENGTH = 160 };
enum { FLAGS, START_LINE_END, BODY_START, PRESENT, REPEATED, END, FIRST, ENTRIES = FIRST + MAX_IDS };
enum { NEXT, NAME_START, NAME_END, VALUE_START, VALUE_END, ID, ENTRY_SIZE };
enum { COMPLETE = 1, UNUSUAL = 2, MALFORMED = 4, TOO_MANY = 8 };

/* An index up to this size is built on the C stack, so that the heap gets exactly one buffer of the right size. */
enum { USUAL_WORDS = ENTRIES + 40 * ENTRY_SIZE };

/* 1 for each token character (RFC 3261 25.1). */
static const uint8_t TOKEN[256] = {
    ['0' ... '9'] = 1, ['A' ... 'Z'] = 1, ['a' ... 'z'] = 1, ['-'] = 1, ['.'] = 1,  ['!'] = 1, ['%'] = 1,
    ['*'] = 1,         ['_'] = 1,         ['+'] = 1,         ['`'] = 1, ['\''] = 1, ['~'] = 1,
};

typedef struct {
  const uint8_t *bytes;
  const uint32_t *names;
  uint32_t length, nameWords, maxHeaders;
  uint16_t *index;
  /* `used` goes on counting past `capacity`. */
  uint32_t capacity, used;
} Scan;

#define IS_BLANK(code) ((code) == ' ' || (code) == '\t')
#define IS_WHITE(code) ((code) <= ' ' && (IS_BLANK(code) || (code) == '\r' || (code) == '\n'))

/* name-table.ts describes the table. Whole words are read, so no name is known that ends too near the end. */
static uint32_t idOf(const Scan *scan, uint32_t start, uint32_t length) {
  const uint8_t *name = scan->bytes + start;
  const uint32_t *names = scan->names;
  uint32_t size = 2 + 2 * ((length + 3) / 4), bucket = name[0] % BUCKETS;
  if (start + length + 3 > scan->length || scan->nameWords <= BUCKETS || names[bucket + 1] > scan->nameWords) return 0;
  for (uint32_t record = names[bucket], end = names[bucket + 1]; record < end && size <= end - record;
       record += 2 + 2 * (((uint16_t)names[record + 1] + 3) / 4)) {
    if (names[record + 1] != length) continue;
    const uint32_t *word = names + record + 2, *last = names + record + size;
    for (const uint8_t *at = name; word < last; word += 2, at += 4) {
      if (((at[0] | at[1] << 8 | at[2] << 16 | (uint32_t)at[3] << 24) & word[0]) != word[1]) break;
    }
    if (word == last) return names[record] < MAX_IDS ? names[record] : 0;
  }
  return 0;
}

static int addEntry(Scan *scan, uint32_t start, uint32_t end) {
  const uint8_t *bytes = scan->bytes;
  uint32_t nameEnd = start;
  while (nameEnd < end && TOKEN[bytes[nameEnd]]) nameEnd++;
  uint32_t valueStart = nameEnd;
  while (valueStart < end && IS_BLANK(bytes[valueStart])) valueStart++;
  if (nameEnd == start || valueStart == end || bytes[valueStart++] != ':') return 0;
  uint32_t valueEnd = end;
  while (valueStart < valueEnd && IS_WHITE(bytes[valueStart])) valueStart++;
  while (valueEnd > valueStart && IS_WHITE(bytes[valueEnd - 1])) valueEnd--;

  uint32_t position = scan->used;
  scan->used += ENTRY_SIZE;
  if (scan->used > scan->capacity) return 1;
  uint16_t *entry = scan->index + position;
  entry[NAME_START] = start;
  entry[NAME_END] = nameEnd;
  entry[VALUE_START] = valueStart;
  entry[VALUE_END] = valueEnd;
  entry[ID] = idOf(scan, start, nameEnd - start);
  return 1;
}

static void linkEntries(uint16_t *index, uint32_t end) {
  index[END] = end;
  for (uint32_t entry = end - ENTRY_SIZE; entry >= ENTRIES; entry -= ENTRY_SIZE) {
    uint32_t id = index[entry + ID], bit = id < MASKED_IDS ? 1 << id : 0;
    index[entry + NEXT] = index[FIRST + id];
    index[FIRST + id] = entry;
    index[REPEATED] |= index[PRESENT] & bit;
    index[PRESENT] |= bit;
  }
}

static void scanLines(Scan *scan) {
  const uint8_t *bytes = scan->bytes;
  uint32_t length = scan->length, flags = 0, lineStart = 0, headers = 0;
  memset(scan->index, 0, ENTRIES * sizeof(uint16_t));
  scan->used = ENTRIES;

  for (uint32_t at = 0; at < length; at++) {
    const uint8_t *next = bytes + at, *last = bytes + length - 1;
    while (next < last && *next - 0x20u < 0x5f) next++;
    at = next - bytes;
    uint32_t code = *next;
    if (code != '\n') {
      if (code != '\r') flags |= code - 0x20u < 0x5f ? 0 : UNUSUAL;
      else if (at + 1 < length && bytes[at + 1] != '\n') flags |= UNUSUAL | MALFORMED;
      continue;
    }
    uint32_t lineEnd = at > lineStart && bytes[at - 1] == '\r' ? at - 1 : at;
    if (lineStart == 0) {
      scan->index[START_LINE_END] = lineEnd;
    } else if (lineEnd == lineStart) {
      flags |= COMPLETE;
      lineStart = at + 1;
      break;
    } else if (at + 1 < length && IS_BLANK(bytes[at + 1])) {
      flags |= UNUSUAL;
      continue;
    } else if (++headers > scan->maxHeaders) {
      flags |= TOO_MANY;
    } else if (!addEntry(scan, lineStart, lineEnd)) {
      flags |= MALFORMED;
    }
    lineStart = at + 1;
  }
  scan->index[FLAGS] = flags;
  scan->index[BODY_START] = lineStart;
  if (scan->used <= scan->capacity) linkEntries(scan->index, scan->used);
}

/* Takes the pointers afresh, because any allocation can move the buffers. */
static void scanInto(xsMachine *the, Scan *scan, BatonWords names, uint16_t *index, uint32_t capacity) {
  void *bytes;
  xsUnsignedValue size;
  xsmcGetBufferReadable(xsArg(0), &bytes, &size);
  scan->bytes = bytes;
  scan->length = size < MAX_MESSAGE_BYTES ? size : MAX_MESSAGE_BYTES;
  scan->names = batonGetWords(the, names, 0);
  scan->nameWords = names.length / 2;
  scan->index = index;
  scan->capacity = capacity;
  scanLines(scan);
}

/* `index` may be in the heap, so it is read before anything is allocated. */
static void cutTexts(xsMachine *the, const uint16_t *index) {
  uint16_t starts[TEXTS] = {0}, lengths[TEXTS] = {index[START_LINE_END]};
  for (int id = 1; id < TEXTS; id++) {
    const uint16_t *entry = index + index[FIRST + id];
    if (entry == index) continue;
    starts[id] = entry[VALUE_START];
    lengths[id] = entry[VALUE_END] - entry[VALUE_START];
  }
  for (int id = 0; id < TEXTS; id++) {
    void *bytes;
    xsUnsignedValue size, length = lengths[id] <= MAX_TEXT_LENGTH ? lengths[id] : 0;
    xsmcSetStringBuffer(xsVar(0), NULL, length);
    xsmcGetBufferReadable(xsArg(0), &bytes, &size);
    if (starts[id] + length > size) xsRangeError("the message has shrunk");
    memcpy(xsmcToString(xsVar(0)), (uint8_t *)bytes + starts[id], length);
    xsmcSetIndex(xsArg(3), id, xsVar(0));
  }
}

/* scanHead(bytes, names, maxHeaders, texts) */
void xs_baton_scan_head(xsMachine *the) {
  Scan scan;
  uint16_t usual[USUAL_WORDS];
  xsmcVars(2);
  xsNumberValue maxHeaders = xsmcToNumber(xsArg(2));
  scan.maxHeaders = maxHeaders < 0 ? 0 : maxHeaders < MAX_HEADERS ? (uint32_t)maxHeaders : MAX_HEADERS;
  BatonWords names = batonLocateWords(the, 1);
  /* Its words have 32 bits. */
  names.length *= 2;
  if (names.byteOffset % 4) xsTypeError("not a name table");

  scanInto(the, &scan, names, usual, USUAL_WORDS);
  int fits = scan.used <= USUAL_WORDS;
  uint16_t *index = xsmcSetArrayBuffer(xsVar(1), fits ? usual : NULL, scan.used * sizeof(uint16_t));
  if (!fits) scanInto(the, &scan, names, index, scan.used);
  if (index[FLAGS] == COMPLETE && xsmcArgc > 3 && xsmcTest(xsArg(3))) cutTexts(the, index);
  xsmcNew(xsResult, xsGlobal, xsID_Uint16Array, &xsVar(1), NULL);
}

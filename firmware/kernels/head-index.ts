// The layout of what `scanHead` reads and writes. The C twin uses the same numbers.
//
// A name table (name-table.ts) maps header names to ids below MAX_IDS. Other names get id 0.
//
// An index starts with the slots below. `index[FIRST + id]` is the position of the first entry with that id, or 0.
//
// Making a string is slow in script too, so `scanHead` can also cut out some texts, if the flags are COMPLETE alone.
// `texts[0]` is the start line, and `texts[id]` the first value with that id, for ids below TEXTS.
// One that is missing, or longer than MAX_TEXT_LENGTH, is "".

/** A Uint16Array on XS. On Node a plain array is quicker to make. */
export type HeadIndex = Record<number, number>;

export const MAX_IDS = 48;
/** Offsets are 16 bits wide. */
export const MAX_MESSAGE_BYTES = 0xffff;
export const MAX_HEADERS = 0x800;
export const TEXTS = 7;
export const MAX_TEXT_LENGTH = 160;

export const FLAGS = 0;
/** Where the start line ends, before its CRLF. */
export const START_LINE_END = 1;
/** Where the body starts, or where the scan stopped. */
export const BODY_START = 2;
/** For each id below MASKED_IDS, the bit `1 << id` is set if it is there, and if it is there more than once. */
export const PRESENT = 3;
export const REPEATED = 4;
export const MASKED_IDS = 16;
/** The position after the last entry. */
export const END = 5;
export const FIRST = 6;
export const ENTRIES = FIRST + MAX_IDS;

// An entry, one for each header line in order. The value is trimmed of white space.
/** The position of the next entry with the same id, or 0. */
export const NEXT = 0;
export const NAME_START = 1;
export const NAME_END = 2;
export const VALUE_START = 3;
export const VALUE_END = 4;
export const ID = 5;
export const ENTRY_SIZE = 6;

/** The empty line that ends the head was found. */
export const COMPLETE = 1;
/** Something is folded, or is outside printable ASCII, so values need the careful decoder. */
export const UNUSUAL = 2;
/** A line is not `token: value`, or holds a CR that ends nothing. Only lines with a name and a colon are indexed. */
export const MALFORMED = 4;
/** There are more headers than were allowed. The rest are not indexed. */
export const TOO_MANY = 8;

// The layout of what `scanHead` reads and writes. The C twin uses the same numbers.
//
// A name table maps header names to ids below MAX_IDS. `table[n]` to `table[n + 1]` spans the records of the names
// that are n letters long; a record is the id and then the letters, in lower case. Other names get id 0.
//
// An index starts with the slots below. `index[FIRST + id]` is the position of the first entry with that id, or 0.

export const MAX_NAME_LENGTH = 24;
export const MAX_IDS = 48;
/** Offsets are 16 bits wide. */
export const MAX_MESSAGE_BYTES = 0xffff;

export const FLAGS = 0;
/** Where the start line ends, before its CRLF. */
export const START_LINE_END = 1;
/** Where the body starts, or where the scan stopped. */
export const BODY_START = 2;
export const FIRST = 3;
export const ENTRIES = FIRST + MAX_IDS;

// An entry, one for each header line in order. The value is trimmed of white space.
/** The position of the next entry with the same id, or 0. */
export const NEXT = 0;
export const NAME_START = 1;
export const NAME_END = 2;
export const VALUE_START = 3;
export const VALUE_END = 4;
export const ENTRY_SIZE = 5;

/** The empty line that ends the head was found. */
export const COMPLETE = 1;
/** Something is folded, or is outside printable ASCII and tab, so values need the careful decoder. */
export const UNUSUAL = 2;
/** A line is not `token: value`, or holds a CR that ends nothing. Only lines with a name and a colon are indexed. */
export const MALFORMED = 4;
/** There are more headers than were allowed. The rest are not indexed. */
export const TOO_MANY = 8;

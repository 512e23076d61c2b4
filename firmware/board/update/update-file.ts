// An update is a header and then an app image of ESP-IDF's. docs/updates.md has the layout.
import { concat, equalBytes, uintBytes } from "../../bytes/bytes.js";
import { Reader } from "../../bytes/reader.js";
import { encodeText } from "../../bytes/text.js";

const MARK = encodeText("BTNU");
const FORMAT_VERSION = 1;
/** The signature follows, and covers, this many bytes. */
export const SIGNED_BYTES = 43;
export const HEADER_BYTES = SIGNED_BYTES + 64;
/** A board's refusal, after which the same piece may be sent again. */
export const NOT_IN_CALL = "the board does not take that during a call";

/** What the log says then. An image that can end its own trial is known by it. */
export const TRIAL_FAILED = "the update has not registered, so the earlier image comes back";

export interface UpdateHeader {
  readonly chipId: number;
  readonly imageBytes: number;
  /** The image's SHA-256. */
  readonly digest: Uint8Array;
}

export function encodeHeader({ chipId, imageBytes, digest }: UpdateHeader): Uint8Array {
  return concat(MARK, [FORMAT_VERSION], uintBytes(chipId, 2), uintBytes(imageBytes, 4), digest);
}

/** From the start of a file. The signature is not looked at. */
export function decodeHeader(bytes: Uint8Array): UpdateHeader | string {
  const reader = new Reader(bytes);
  if (!equalBytes(reader.take(MARK.length), MARK)) return "this is not a signed update: make one with baton sign";
  if (bytes.length < HEADER_BYTES) return "the update is cut short";
  if (reader.uint() !== FORMAT_VERSION) return "the update is of a format that this image does not know";
  return { chipId: reader.uint(2), imageBytes: reader.uint(4), digest: reader.take(32).slice() };
}

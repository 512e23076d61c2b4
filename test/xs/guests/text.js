import { decodeText, encodeText } from "#firmware/bytes/text.js";

/** For each list of bytes, the code points that they decode to and the bytes that those encode to. */
export const roundTrip = (lists) =>
  lists.map((list) => {
    const text = decodeText(Uint8Array.from([65, 66, ...list, 0xa9]).subarray(1), 1, list.length + 1);
    return [Array.from(text, (character) => character.codePointAt(0)), Array.from(encodeText(text))];
  });

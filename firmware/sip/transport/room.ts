// How much heap a message may take on XS, for `Platform.hasRoomFor`. What is kept for long must leave room for the calls.
import type { SipMessage } from "../message/message.js";

/** What a response or a dialog copies from a message. */
const COPIED = Object.freeze(["Via", "Record-Route", "From", "To", "Contact"]);
/** As values, as the text of a new message while that grows, and as its bytes. */
const COPIES = 3;
/** A call keeps what is above these, and needs it again for each later message, so it counts many times more. */
const USUAL_HEADER_BYTES = 1280;
const USUAL_BODY_BYTES = 2048;
const FURTHER_HEADER_COPIES = 23;
const FURTHER_BODY_COPIES = 8;
/** A peer may leave a longer message unfinished only while this much more is free. */
const USUAL_MESSAGE_BYTES = 1500;
const ROOM_FOR_CALLS = 8192;

const addLength = (sum: number, value: string) => sum + value.length;

/** To gather so many bytes of a message from a stream. */
export function bytesToGather(length: number): number {
  return 2 * length + (length > USUAL_MESSAGE_BYTES ? ROOM_FOR_CALLS : length);
}

/**
 * To go on holding `length` bytes of an unfinished message, while all connections together hold `onAll`.
 * The room is for two calls, since answering a second one also holds the first.
 */
export function bytesToHold(length: number, onAll: number): number {
  return onAll > length && onAll > USUAL_MESSAGE_BYTES ? 2 * ROOM_FOR_CALLS : 0;
}

/** To act on a message, beyond the message itself. */
export function bytesToServe(message: SipMessage): number {
  const { bodyLength } = message;
  let copied = 0;
  for (const name of COPIED) copied += message.headers(name).reduce(addLength, 0);
  return (
    COPIES * (copied + bodyLength) +
    FURTHER_HEADER_COPIES * Math.max(0, copied - USUAL_HEADER_BYTES) +
    FURTHER_BODY_COPIES * Math.max(0, bodyLength - USUAL_BODY_BYTES)
  );
}

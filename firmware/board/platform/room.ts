// A full heap restarts the chip and cannot be caught, so a message is let in only while there is room to work on it.
import { SPARE_HEAP_BYTES } from "../../limits.js";
import { collectGarbage, printLine, readMemory } from "../native/system.js";

const ROOM_FOR_CHUNKS = 4;

export function hasRoomFor(bytes: number): boolean {
  const needed = bytes + SPARE_HEAP_BYTES;
  let room = readMemory(ROOM_FOR_CHUNKS);
  if (room < 0 || room >= needed) return true;
  collectGarbage();
  room = readMemory(ROOM_FOR_CHUNKS);
  if (room < needed) printLine(`warning: dropped a message that needs ${needed} bytes of the heap, which has ${room}`);
  return room >= needed;
}

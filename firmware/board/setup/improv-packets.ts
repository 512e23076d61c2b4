// Improv's serial packets: "IMPROV", the version, a type, a length, the data, and the low byte of the sum of all that.
import { concat, concatAll, NO_BYTES } from "../../bytes/bytes.js";
import { Reader } from "../../bytes/reader.js";
import { encodeText } from "../../bytes/text.js";

/** ESP Web Tools compares it with the name in its manifest. */
export const FIRMWARE_NAME = "Baton";
const START = concat(encodeText("IMPROV"), [1]);
const HEAD_BYTES = START.length + 2;
const LINE_FEED = 10;
export const Packet = Object.freeze({ state: 1, error: 2, command: 3, result: 4 });

export interface ImprovCommand {
  readonly command: number;
  /** Each came after its length. */
  readonly fields: readonly Uint8Array[];
}

const sumOf = (bytes: Uint8Array) => bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

/** On a line of its own, since a client looks for packets only at the start of one. */
export function encodePacket(type: number, data: Uint8Array | readonly number[]): Uint8Array {
  const packet = concat(START, [type, data.length], data);
  return concat([LINE_FEED], packet, [sumOf(packet), LINE_FEED]);
}

export function encodeResult(command: number, texts: readonly string[]): Uint8Array {
  const fields = concatAll(texts.map(encodeText).map((bytes) => concat([bytes.length], bytes)));
  return encodePacket(Packet.result, concat([command, fields.length], fields));
}

function readCommand(data: Uint8Array): ImprovCommand | "broken" {
  const reader = new Reader(data);
  const command = reader.uint();
  const isWhole = reader.uint() === reader.remaining;
  const fields: Uint8Array[] = [];
  while (reader.remaining > 0 && fields.length < 2) fields.push(reader.takeCounted());
  return isWhole && !reader.overrun ? { command, fields } : "broken";
}

/** Finds commands among whatever else a serial port brings. It holds one unfinished packet at most. */
export class ImprovReader {
  private unread = NO_BYTES;

  read(bytes: Uint8Array): (ImprovCommand | "broken")[] {
    const found: (ImprovCommand | "broken")[] = [];
    let rest = concat(this.unread, bytes);
    for (let at; (at = rest.indexOf(START[0] ?? 0)) >= 0;) {
      rest = rest.subarray(at);
      const end = HEAD_BYTES + (rest[HEAD_BYTES - 1] ?? 0);
      if (!rest.subarray(0, START.length).every((byte, place) => byte === START[place])) {
        rest = rest.subarray(1);
      } else if (rest.length <= end) {
        this.unread = rest.slice();
        return found;
      } else {
        if (rest[end] !== sumOf(rest.subarray(0, end))) found.push("broken");
        else if (rest[START.length] === Packet.command) found.push(readCommand(rest.subarray(HEAD_BYTES, end)));
        rest = rest.subarray(end + 1);
      }
    }
    this.unread = NO_BYTES;
    return found;
  }
}

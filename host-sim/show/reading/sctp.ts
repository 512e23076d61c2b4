// Takes the users' messages out of SCTP's DATA chunks (RFC 9260), once each.
import { concatAll } from "../../../firmware/bytes/bytes.js";
import { Recent } from "../../trace/recent.js";
import { octetAt, uint16At, uint32At } from "./octets.js";

const COMMON_HEADER_BYTES = 12;
const DATA = 0;
const DATA_HEADER_BYTES = 16;
const Flag = { end: 1, beginning: 2 } as const;
const MOST_PIECES = 64;
const MOST_UNFINISHED = 1000;

interface Piece {
  readonly flags: number;
  readonly bytes: Uint8Array;
}

export class SctpReader {
  /** Both are by association and transmission sequence number. */
  private readonly seen = new Recent<true>();
  private readonly pieces = new Recent<Piece>(MOST_UNFINISHED);

  read(packet: Uint8Array): Uint8Array[] {
    // The ports and the verification tag, since a repeat may go to another address of the same peer.
    const association = `${uint32At(packet, 0)} ${uint32At(packet, 4)}`;
    const keyOf = (sequence: number) => `${association} ${sequence >>> 0}`;
    const messages: Uint8Array[] = [];
    for (let at = COMMON_HEADER_BYTES, length; (length = uint16At(packet, at + 2)) >= 4; at += (length + 3) & ~3) {
      const sequence = uint32At(packet, at + 4);
      const isData = octetAt(packet, at) === DATA && length > DATA_HEADER_BYTES && at + length <= packet.length;
      if (!isData || this.seen.has(keyOf(sequence))) continue;
      this.seen.set(keyOf(sequence), true);
      const bytes = packet.slice(at + DATA_HEADER_BYTES, at + length);
      this.pieces.set(keyOf(sequence), { flags: octetAt(packet, at + 1), bytes });
      const [first, last] = [this.edge(keyOf, sequence, -1), this.edge(keyOf, sequence, 1)];
      if (first === undefined || last === undefined) continue;
      const keys = Array.from({ length: last - first + 1 }, (_, place) => keyOf(first + place));
      messages.push(concatAll(keys.flatMap((key) => this.pieces.get(key)?.bytes ?? [])));
      for (const key of keys) this.pieces.delete(key);
    }
    return messages;
  }

  /** The number of a message's first or last piece, if all up to it are there. */
  private edge(keyOf: (sequence: number) => string, from: number, step: 1 | -1): number | undefined {
    for (let sequence = from; Math.abs(sequence - from) < MOST_PIECES; sequence += step) {
      const piece = this.pieces.get(keyOf(sequence));
      if (!piece) break;
      if (piece.flags & (step === 1 ? Flag.end : Flag.beginning)) return sequence;
    }
    return undefined;
  }
}

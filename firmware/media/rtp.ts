// RTP packets (RFC 3550 5.1).

export const HEADER_BYTES = 12;
export const FRAME_MS = 20;
/** At 8 kHz, which is the RTP clock of every codec here. A frame at 16 kHz has twice as many. */
export const FRAME_SAMPLES = 160;

export interface RtpHeader {
  readonly marker: boolean;
  readonly payloadType: number;
  readonly sequence: number;
  readonly timestamp: number;
  readonly source: number;
}

export interface RtpPacket extends RtpHeader {
  readonly payload: Uint8Array;
}

export function decodeRtp(bytes: Uint8Array): RtpPacket | undefined {
  const { length } = bytes;
  if (length < HEADER_BYTES) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  const first = view.getUint32(0);
  let start = HEADER_BYTES + 4 * ((first >> 24) & 0xf);
  if (first & 0x10000000) start += start + 4 <= length ? 4 + 4 * view.getUint16(start + 2) : length;
  const end = length - (first & 0x20000000 ? view.getUint8(length - 1) : 0);
  if (first >>> 30 !== 2 || start > end) return undefined;
  return {
    marker: (first & 0x800000) !== 0,
    payloadType: (first >> 16) & 0x7f,
    sequence: first & 0xffff,
    timestamp: view.getUint32(4),
    source: view.getUint32(8),
    payload: bytes.subarray(start, end),
  };
}

/** A packet with its header written and room for the payload after it. Counters wrap. */
export function newRtpPacket(header: RtpHeader, payloadBytes: number): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES + payloadBytes);
  const view = new DataView(bytes.buffer);
  view.setUint16(0, (header.marker ? 0x8080 : 0x8000) | header.payloadType);
  view.setUint16(2, header.sequence);
  view.setUint32(4, header.timestamp);
  view.setUint32(8, header.source);
  return bytes;
}

/**
 * The far end may hear a gateway's tone, then the phone, then the voice that a gateway relays. baresip 1.0 goes deaf
 * if a source of only a few packets gives way to one with lower numbers, so each starts at random in a higher range.
 */
export function firstSequence(sender: "tone" | "phone" | "relay", random: number): number {
  return (sender === "tone" ? 0x1000 : sender === "phone" ? 0x4000 : 0x7000) + (random & 0x1fff);
}

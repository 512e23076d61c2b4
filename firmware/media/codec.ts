// The audio codecs that a stream can use. Each fills one octet for each tick of an 8 kHz RTP clock, as G.711 does.

import { decodeG711, encodeG711 } from "../kernels/kernels.js";
import { PCMA, PCMU, type AudioFormat } from "../sdp/voice.js";

export interface Codec extends AudioFormat {
  /** The octet that stands for silence. */
  readonly silence: number;
  /** Writes 20 ms into the packet, from that place on. `payloadType` is the codec's own. */
  readonly encode: (payloadType: number, frame: Int16Array, packet: Uint8Array, at: number) => void;
  readonly decode: (payloadType: number, octets: Uint8Array, at: number, frame: Int16Array) => void;
}

export const A_LAW: Codec = Object.freeze({
  name: "PCMA",
  payloadType: PCMA,
  silence: 0xd5,
  encode: encodeG711,
  decode: decodeG711,
});
const MU_LAW: Codec = Object.freeze({
  name: "PCMU",
  payloadType: PCMU,
  silence: 0xff,
  encode: encodeG711,
  decode: decodeG711,
});

/** In the order in which they are offered. */
export const G711: readonly Codec[] = Object.freeze([A_LAW, MU_LAW]);

export function codecOf(codecs: readonly Codec[], payloadType: number): Codec | undefined {
  for (let at = 0; at < codecs.length; at++) if (codecs[at]?.payloadType === payloadType) return codecs[at];
  return undefined;
}

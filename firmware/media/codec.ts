// The audio codecs that a stream can use. Each fills one octet for each tick of an 8 kHz RTP clock, as G.711 does.

import { PCMA, PCMU, type AudioFormat, type Formats } from "../sdp/voice.js";

/** Converts between 20 ms at 16 kHz and the octets from that place on. The state starts as zeros. */
type Conversion = (state: Int16Array, frame: Int16Array, octets: Uint8Array, at: number) => void;

export interface Codec extends AudioFormat {
  /** The octet that stands for silence. */
  readonly silence: number;
  /** Without it the codec is G.711, in the law that its payload type names. */
  readonly wideband?: { readonly stateWords: number; readonly encode: Conversion; readonly decode: Conversion };
}

export type Codecs = Formats<Codec>;

export const A_LAW: Codec = Object.freeze({ name: "PCMA", payloadType: PCMA, silence: 0xd5 });
const MU_LAW: Codec = Object.freeze({ name: "PCMU", payloadType: PCMU, silence: 0xff });

/** In the order in which they are offered. */
export const G711: Codecs = Object.freeze([A_LAW, MU_LAW]);

export function codecOf(codecs: readonly Codec[], payloadType: number): Codec | undefined {
  for (let at = 0; at < codecs.length; at++) if (codecs[at]?.payloadType === payloadType) return codecs[at];
  return undefined;
}

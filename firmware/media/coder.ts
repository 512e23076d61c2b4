import { decodeG711, encodeG711, resample } from "../kernels/kernels.js";
import { RESAMPLER_WORDS } from "../kernels/sizes.js";
import type { Codec } from "./codec.js";
import { FRAME_SAMPLES } from "./rtp.js";

/** One direction of a codec, for frames at 8 or 16 kHz. G.711 at 8 kHz has no state, and so needs none of these. */
export class Coder {
  declare private state: Int16Array | undefined;
  declare private history: Int16Array | undefined;

  constructor(readonly codec: Codec) {}

  encode(frame: Int16Array, octets: Uint8Array, at: number): void {
    const { wideband, payloadType } = this.codec;
    const own = this.atOwnRate(frame);
    if (own !== frame) resample((this.history ??= new Int16Array(RESAMPLER_WORDS)), frame, own);
    if (wideband) wideband.encode((this.state ??= new Int16Array(wideband.stateWords)), own, octets, at);
    else encodeG711(payloadType, own, octets, at);
  }

  decode(octets: Uint8Array, at: number, frame: Int16Array): void {
    const { wideband, payloadType } = this.codec;
    const own = this.atOwnRate(frame);
    if (wideband) wideband.decode((this.state ??= new Int16Array(wideband.stateWords)), own, octets, at);
    else decodeG711(payloadType, octets, at, own);
    if (own !== frame) resample((this.history ??= new Int16Array(RESAMPLER_WORDS)), own, frame);
  }

  /** The frame itself, or room for one at the codec's rate. */
  private atOwnRate(frame: Int16Array): Int16Array {
    const samples = this.codec.wideband ? 2 * FRAME_SAMPLES : FRAME_SAMPLES;
    return frame.length === samples ? frame : new Int16Array(samples);
  }
}

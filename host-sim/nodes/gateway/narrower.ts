import { encodeG711 } from "../../../firmware/kernels/kernels.js";
import { Coder } from "../../../firmware/media/coder.js";
import { G722 } from "../../../firmware/media/g722/g722.js";
import { FRAME_SAMPLES, type RtpPacket } from "../../../firmware/media/rtp.js";

/** Turns one stream of G.722 into G.711. The two have the same clock and the same length. */
export class Narrower {
  private readonly decoder = new Coder(G722);

  /** Returns nothing unless the packet holds whole frames of 20 ms. */
  convert(bytes: Uint8Array, { payload }: RtpPacket, law: number): Uint8Array | undefined {
    if (payload.length % FRAME_SAMPLES !== 0) return undefined;
    const narrow = new Uint8Array(bytes);
    const frame = new Int16Array(FRAME_SAMPLES);
    narrow[1] = ((bytes[1] ?? 0) & 0x80) | law;
    for (let at = 0; at < payload.length; at += FRAME_SAMPLES) {
      this.decoder.decode(payload, at, frame);
      encodeG711(law, frame, narrow, payload.byteOffset - bytes.byteOffset + at);
    }
    return narrow;
  }
}

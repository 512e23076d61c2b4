import { G722_TYPE } from "../../sdp/voice.js";
import type { Codec } from "../codec.js";
import { decodeG722, encodeG722 } from "./kernel.js";

/** Its RTP clock runs at 8 kHz although it has twice as many samples. */
export const G722: Codec = Object.freeze({
  name: "G722",
  payloadType: G722_TYPE,
  // The least step in both bands, so that the decoder's state dies away.
  silence: 0xff,
  wideband: Object.freeze({ stateWords: 64, encode: encodeG722, decode: decodeG722 }),
});

import { ConcealingBuffer } from "../../media/concealing-buffer.js";
import type { CoreFeature } from "../core/feature.js";

/** Covers a lost or late frame with what was heard before it. */
export const CONCEALMENT: CoreFeature = Object.freeze({
  newBuffer: (frameSamples: number) => new ConcealingBuffer(frameSamples),
});

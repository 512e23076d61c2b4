// The work that is done for each byte or sample, and so is too slow in script on a chip.
// XS builds replace this one module with the C twins beside it; tests hold the two equal.
export { findPeriod, repeatPeriod } from "./conceal.js";
export { decodeG711, encodeG711 } from "./g711.js";
export { resample } from "./resample.js";
export { scanHead } from "./scan-head.js";

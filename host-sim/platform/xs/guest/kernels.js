// Loaded in place of firmware/kernels/kernels.js: the C twins, which preload.c puts there.
export const { decodeG711, encodeG711, findPeriod, repeatPeriod, resample, scanHead } = globalThis.batonKernels;

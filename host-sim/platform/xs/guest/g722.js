// Loaded in place of firmware/media/g722/kernel.js.
export const { decodeG722, encodeG722 } = globalThis.batonKernels;

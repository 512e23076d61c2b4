// The board's own C, which the engine has too.
export const { applyKeystream, writeHmacSha1 } = globalThis.batonKernels;

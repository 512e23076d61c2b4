// Loaded in place of firmware/board/voice/echo-kernel.js.
export const { closeEcho, controlEcho, openEcho } = globalThis.batonKernels;

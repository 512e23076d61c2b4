// The stand-ins in this folder take the place of the Moddable SDK's modules on XS, and keep their awkward parts.
// `host` is the test's side of the world, and the rest is the state of the chip.
export const world = { host: undefined, config: undefined, firstTick: 0, sendBufferBytes: 0, isStalled: false };

export const later = (delayMs, onTimer) => world.host.startTimer({ onTimer }, "", delayMs);
/** Tells the test of something that happened to the hardware. */
export const report = (text) => world.host.log("decision", text);
export const bufferOf = (bytes) => bytes.slice().buffer;

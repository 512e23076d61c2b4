import { report, world } from "./world.js";

export const fillRandom = (bytes) => bytes.set(world.host.random(bytes.length));
export const readMemory = (figure) =>
  figure === 4 ? globalThis.batonKernels.readRoom() : [1600, 400, 3, 90_000][figure];
export const collectGarbage = () => globalThis.batonKernels.collectNow();
export const keepRadioAwake = () => report("radio awake");
export const printLine = (text) => world.host.log("state", text);
export const restart = () => report("restart");
export const lastRestart = () => world.lastRestart ?? "power-on";
/** The bench keeps these, since on a chip they are outside the script's heap. */
export const readLog = () => String.fromArrayBuffer(world.host.load("log").slice().buffer);
export const openRelay = (pin) => report(`relay pin ${pin}`);
export const pulseRelay = (durationMs) => report(`relay pulse ${durationMs}`);

// Builds cancel.c with the firmware's C and Debian's speexdsp, and runs a call through either.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "../..");
const ECHO = join(ROOT, "firmware/media/echo");
export const ECHO_SOURCES = [
  `-I${ECHO}`,
  ...readdirSync(ECHO).flatMap((name) => (name.endsWith(".c") ? join(ECHO, name) : [])),
];
/** How late each gives its result. */
const DELAY_MS = { baton: 10, "baton-with-gain": 10, speex: 20 };

export function buildCancellers(program = join(ROOT, "dist/bench-cancel"), flags = ["-O2"]) {
  execFileSync("cc", [...flags, join(import.meta.dirname, "cancel.c"), ...ECHO_SOURCES, "-lspeexdsp", "-o", program]);
  return program;
}

/** `sent` is in step with the microphone. `switching` has an entry for each 20 ms. */
export function cancel(program, name, { rate, heard, played }) {
  const frame = rate / 50;
  const frames = heard.length / frame;
  const input = new Int16Array(2 * heard.length);
  for (let at = 0; at < heard.length; at += frame) {
    input.set(heard.subarray(at, at + frame), 2 * at);
    input.set(played.subarray(at, at + frame), 2 * at + frame);
  }
  const bytes = execFileSync(program, [name, String(rate)], { input, maxBuffer: 2 ** 26 });
  const output = new Int16Array(Uint8Array.from(bytes).buffer);
  const late = new Int16Array(heard.length + frame);
  for (let at = 0; at < frames; at++) late.set(output.subarray(at * (frame + 1)).subarray(0, frame), at * frame);
  const switching = Array.from({ length: frames }, (_, at) => output[at * (frame + 1) + frame] === 1);
  return { sent: late.subarray((DELAY_MS[name] * rate) / 1000).subarray(0, heard.length), switching };
}

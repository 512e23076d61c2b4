// Runs on Node too, where it gets the TypeScript kernels. Bulk data comes and goes through the platform's store.
import { concat } from "#firmware/bytes/bytes.js";
import { encodeText } from "#firmware/bytes/text.js";
import { END } from "#firmware/kernels/head-index.js";
import * as kernels from "#firmware/kernels/kernels.js";

const { decodeG711, encodeG711, scanHead } = kernels;
const PRELOADED = new Int16Array(4);
const bytesOf = (words) => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

export const describe = () => Object.keys(kernels).map((name) => [name, String(kernels[name]).includes("[native")]);

export function convertAll(law, platform) {
  const samples = new Int16Array(65536 + 2).subarray(1, -1);
  for (let at = 0; at < 65536; at++) samples[at] = at;
  const codes = new Uint8Array(65536 + 9).fill(0xee).subarray(2);
  encodeG711(law, samples, codes, 5);
  platform.store("codes", codes);

  const decoded = new Int16Array(258).fill(77);
  decodeG711(
    law,
    Uint8Array.from({ length: 260 }, (_, at) => at - 3),
    3,
    decoded.subarray(1, -1),
  );
  platform.store("samples", bytesOf(decoded));
}

function outcome(attempt) {
  try {
    attempt();
    return "done";
  } catch (error) {
    return `${error.name}: ${error.message.replace(/^\w+: /, "")}`;
  }
}

export const tryOffset = (offset) => [
  outcome(() => encodeG711(8, new Int16Array(4), new Uint8Array(6), offset)),
  outcome(() => decodeG711(8, new Uint8Array(6), offset, new Int16Array(4))),
  outcome(() => decodeG711(0, new Uint8Array(3), offset, new Int16Array(4))),
];

export const misuse = () => [
  outcome(() => decodeG711(8, new Uint8Array(4), 0, PRELOADED)),
  outcome(() => decodeG711(8, new Uint8Array(4), 0, new Uint8Array(4))),
  outcome(() => scanHead("text", new Int32Array(33), 9)),
];

export function scanAll(limits, platform) {
  const names = new Int32Array(platform.load("names").buffer);
  limits.forEach((maxHeaders, at) => {
    const padded = platform.load(`in ${at}`);
    const texts = [];
    const index = scanHead(padded.subarray(1, -1), names, maxHeaders ?? Infinity, texts);
    platform.store(
      `out ${at}`,
      concat(bytesOf(new Uint16Array(index.slice(0, index[END]))), encodeText(texts.join("\n"))),
    );
  });
}

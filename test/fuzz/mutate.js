// Seeded damage to bytes.
import { SeededRandom } from "#host-sim/platform/virtual/random.js";

const TELLING = [...Buffer.from(' \t\r\n\0;,:"<>=\\/&%[-@.*+'), 1, 0x7f, 0x80, 0xe9, 0xff];
const WORDS = [
  ...["\r\n", "\r\n\r\n", "\r\n ", "--", "</", "/>", "<![CDATA[", "<!--", "&#x", "%00", "__proto__", "sip:", "tel:+"],
  ...["0", "-1", "255", "65536", "2147483648", "4294967296", "1e999", "NaN", "9".repeat(30), "\xff\xff\xff\xff"],
].map((word) => Buffer.from(word, "latin1"));
/** A little over the phone's largest message. */
const MOST_BYTES = 7000;

const POOL_BYTES = 2 ** 20;
let pool = new ArrayBuffer(POOL_BYTES);
let used = 0;

/** A buffer for each input would cost more than most decoders do. */
function allocate(length) {
  if (used + length > POOL_BYTES) [pool, used] = [new ArrayBuffer(POOL_BYTES), 0];
  return new Uint8Array(pool, (used += length) - length, length);
}

function splice(bytes, at, removed, added) {
  const rest = bytes.subarray(at + removed);
  const result = allocate(at + added.length + rest.length);
  result.set(bytes.subarray(0, at));
  result.set(added, at);
  result.set(rest, at + added.length);
  return result;
}

/** `mutate(bytes, others)` makes one to four edits, some with pieces of the others. It leaves `bytes` alone. */
export function mutator(seed) {
  const random = new SeededRandom(seed, "mutations");
  const below = (limit) => random.upTo(limit - 1);
  const pick = (list) => list[below(list.length)];
  const pieceOf = (bytes, most) => ((at) => bytes.subarray(at, at + 1 + below(most)))(below(bytes.length));
  const lineAt = (bytes, at) => [bytes.lastIndexOf(10, at) + 1, bytes.indexOf(10, at + 1) + 1 || bytes.length];
  const edits = [
    (bytes, at) => splice(bytes, at, 1, [bytes[at] ^ (1 << below(8))]),
    (bytes, at) => splice(bytes, at, 1, [bytes[at] + below(9) - 4]),
    (bytes, at) => splice(bytes, at, below(2), [below(256)]),
    (bytes, at) => splice(bytes, at, below(2), [pick(TELLING)]),
    (bytes, at) => splice(bytes, at, below(6), pick(WORDS)),
    (bytes, at) => splice(bytes, at, 1 + below(12), []),
    (bytes, at, others) => splice(bytes, at, below(8), pieceOf(pick(others), 40)),
    (bytes, at, others) => {
      const [start, end] = lineAt(bytes, at);
      const other = pick(others);
      const line = below(2) ? other.subarray(...lineAt(other, below(other.length))) : [];
      return splice(bytes, start, below(2) * (end - start), line);
    },
    (bytes, at) => {
      if (below(4) > 0) return bytes.subarray(0, below(3) ? bytes.length - below(4) : at);
      const piece = bytes.subarray(at, at + 1 + below(10));
      return splice(bytes, at, 0, piece.length > 0 ? Buffer.alloc(piece.length * 2 ** below(10), piece) : []);
    },
  ];
  function mutate(given, others) {
    let bytes = splice(given, 0, 0, []);
    for (let left = 1 + below(2) * below(4); left > 0; left--) bytes = pick(edits)(bytes, below(bytes.length), others);
    return bytes.subarray(0, MOST_BYTES);
  }
  return { below, pick, mutate };
}

import { assert, test } from "../support/test.js";
import * as onNode from "./guests/text.js";
import { ENGINES, seeded, testOn } from "./support.js";

const CASES = [
  ["nothing", "", []],
  ["ASCII", "4869", [0x48, 0x69]],
  ["NUL", "410042", [0x41, 0, 0x42]],
  ["NUL at both ends", "000041c3a900", [0, 0, 0x41, 0xe9, 0]],
  ["two and three bytes", "c3a9e282ac", [0xe9, 0x20ac]],
  ["astral", "f09f9880", [0x1f600]],
  ["byte order mark", "efbbbf41", [0xfeff, 0x41]],
  ["replacement character", "efbfbd", [0xfffd]],
  ["Latin-1", "5a6feb", [0x5a, 0x6f, 0xeb]],
  ["cut short", "41c3", [0x41, 0xc3]],
  ["overlong NUL", "c080", [0xc0, 0x80]],
  ["surrogate", "eda080", [0xed, 0xa0, 0x80]],
  ["beyond U+10FFFF", "f4908080", [0xf4, 0x90, 0x80, 0x80]],
];

testOn(ENGINES, "text is decoded as UTF-8 or else Latin-1, and encoded as UTF-8", (start) => {
  const device = start("text");
  for (const [name, hex, points] of CASES) {
    const expected = [points, [...Buffer.from(String.fromCodePoint(...points))]];
    assert.deepEqual(device.call("roundTrip", [[...Buffer.from(hex, "hex")]]), [expected], name);
  }
});

testOn(ENGINES, "seeded mixtures of those give what they give on Node", (start) => {
  const below = seeded(3);
  const piece = () => (below(8) === 0 ? [below(256)] : [...Buffer.from(CASES[below(CASES.length)][1], "hex")]);
  const lists = Array.from({ length: 300 }, () => Array.from({ length: below(5) }, piece).flat());
  assert.deepEqual(start("text").call("roundTrip", lists), onNode.roundTrip(lists));
});

test.run();

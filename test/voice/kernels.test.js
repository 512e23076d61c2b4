// G.722 against spandsp, the resampler against tones, and the C that a board runs against the TypeScript.
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { SeededRandom } from "#host-sim/platform/virtual/random.js";
import { assert, test } from "../support/test.js";
import * as onNode from "../xs/guests/voice.js";
import { ENGINES, testOn } from "../xs/support.js";
import { askLibrary, levelOf, toneOf } from "./support.js";

const bytesOf = (array) => new Uint8Array(array.buffer.slice(0));

function run(name, argument, input, call = (platform) => onNode[name](argument, platform)) {
  let output;
  call({ ciphers: nodeCrypto.ciphers, load: () => bytesOf(input), store: (_, bytes) => !!(output = bytesOf(bytes)) });
  return output;
}

const random = new SeededRandom(1, "voice");
const SECOND = 16000;
const samplesOf = (sample) => Array.from({ length: SECOND }, (_, at) => sample(at));
/** Silence, a sweep, noise that swells to full scale, and a square wave and clicks that overload every stage. */
const SOUND = Int16Array.from([
  ...samplesOf(() => 0),
  ...samplesOf((at) => 12000 * Math.sin((Math.PI * at * at) / 2 / SECOND)),
  ...samplesOf((at) => (2 * random.next() - 1) * 32767 ** (at / SECOND)),
  ...samplesOf((at) => (at % 37 < 18 ? 32767 : -32768)),
  ...samplesOf((at) => (at % 800 === 0 ? -32768 : 0)),
]);
/** Every code, and runs of each. */
const CODES = Uint8Array.from([...random.bytes(8000), ...Array.from({ length: 256 * 40 }, (_, at) => at / 40)]);

test("G.722 encodes as spandsp does, bit for bit", ["spandsp"], () => {
  assert.ok(askLibrary("spandsp", "spandsp", ["encode"], SOUND).equals(run("encode", null, SOUND)));
});

test("G.722 decodes as spandsp does, but clips an overload where spandsp wraps", ["spandsp"], () => {
  const compare = (codes) => {
    const ours = new Int16Array(run("decode", null, codes).buffer);
    const theirs = new Int16Array(Uint8Array.from(askLibrary("spandsp", "spandsp", ["decode"], codes)).buffer);
    assert.equal(theirs.length, 2 * codes.length);
    return ours.filter((sample, at) => sample !== theirs[at]);
  };
  assert.equal(
    compare(
      run(
        "encode",
        null,
        SOUND.map((sample) => sample / 2),
      ),
    ).length,
    0,
  );
  for (const codes of [run("encode", null, SOUND), CODES])
    assert.ok(compare(codes).every((sample) => sample === 32767 || sample === -32768));
});

test("the resampler passes the telephone band, and keeps out what would fold into it", () => {
  const gainOf = (hertz, from, to) => {
    const tone = toneOf(hertz, 50 * from, 10 * from);
    const result = new Int16Array(run("convert", [from, to], tone).buffer).subarray(to);
    return { gain: levelOf(result) - levelOf(tone), result };
  };
  for (const hertz of [300, 1000, 3400]) {
    assert.ok(Math.abs(gainOf(hertz, 320, 160).gain) < 0.1);
    const ideal = toneOf(hertz, 16000, 3200).subarray(320 - 24);
    assert.ok(levelOf(gainOf(hertz, 160, 320).result.map((sample, at) => sample - ideal[at])) < levelOf(ideal) - 50);
  }
  for (const hertz of [4600, 6000, 7900]) assert.ok(gainOf(hertz, 320, 160).gain < -50);
});

testOn(ENGINES, "the C of G.722, the resampler, concealment and SRTP's ciphers agrees with Node", (start) => {
  for (const [name, argument, input] of [
    ["encode", null, SOUND],
    ["decode", null, CODES],
    ["convert", [320, 160], SOUND],
    ["convert", [160, 320], SOUND],
    ["conceal", 160, SOUND],
    ["conceal", 320, SOUND],
    ["protect", `AES_CM_128_HMAC_SHA1_80 inline:${"Ab3d".repeat(10)}`, CODES],
  ]) {
    const inC = run(name, argument, input, (platform) => start("voice", { platform }).call(name, argument));
    assert.ok(Buffer.from(inC).equals(run(name, argument, input)), name);
  }
  assert.deepEqual(start("voice").call("misuse"), Array(8).fill("RangeError"));
  assert.deepEqual(onNode.misuse(), Array(8).fill("RangeError"));
});

test.run();

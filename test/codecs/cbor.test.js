import { Decoder, Encoder, encode } from "cbor-x";
import fc from "fast-check";
import { decodeCbor, encodeCbor } from "#firmware/link/cbor.js";
import { decodeFrame } from "#firmware/link/frame.js";
import { CBOR_DEPTH, CBOR_ITEMS, FRAME_BYTES } from "#firmware/limits.js";
import { assert, test } from "../support/test.js";
import { bytesOf, forAll, hexOf } from "./support.js";

const scalar = fc.oneof(
  fc.maxSafeInteger(),
  fc.integer({ min: -70_000, max: 70_000 }),
  fc.constantFrom(23, 24, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32, -24, -25, 1 - 2 ** 32, -(2 ** 32)),
  fc.double().filter((value) => !Object.is(value, -0)),
  fc.string({ unit: "binary", maxLength: 30 }).filter((text) => !text.startsWith("\ufeff")),
  fc.uint8Array({ maxLength: 300, size: "max" }),
  fc.constantFrom(true, false, null),
);
const key = fc.string({ maxLength: 30 }).filter((name) => name !== "__proto__");
const nest = (inner) => fc.oneof(scalar, fc.array(inner, { maxLength: 3 }), fc.dictionary(key, inner, { maxKeys: 3 }));
const value = nest(nest(nest(scalar)));

/** The same data, whichever kind of map or byte array holds it. */
function plain(data) {
  if (data instanceof Uint8Array) return Uint8Array.from(data);
  if (Array.isArray(data)) return data.map(plain);
  if (typeof data !== "object" || data === null) return data;
  return new Map([...(data instanceof Map ? data : Object.entries(data))].map(([name, each]) => [name, plain(each)]));
}

test("cbor-x reads what we write", () => {
  const decoder = new Decoder({ mapsAsObjects: false });
  forAll(1500, value, (data) => assert.deepEqual(plain(decoder.decode(encodeCbor(data))), plain(data)));
});

test("we read what cbor-x writes, with its defaults and with its shortest forms", () => {
  const shortest = new Encoder({ useRecords: false, variableMapSize: true, tagUint8Array: false });
  forAll(1500, value, (data) => {
    for (const bytes of [encode(data), encode(plain(data)), shortest.encode(data)])
      assert.deepEqual(plain(decodeCbor(bytes)), plain(data));
  });
});

test("short floats and long integers, which other encoders write, are read as cbor-x reads them", () => {
  const decoder = new Decoder({ int64AsNumber: true });
  for (const hex of ["f93e00", "f90001", "f9c400", "f97c00", "f97e00", "fa47c35000", "1b000000e8d4a51000"])
    assert.equal(decodeCbor(bytesOf(hex)), decoder.decode(bytesOf(hex)), hex);
});

test("an undefined member is left out", () => {
  assert.equal(hexOf(encodeCbor({ a: 1, b: undefined })), "a1616101");
});

test("what is broken, outside the subset or past a limit is refused", () => {
  const nested = (depth) => `${"81".repeat(depth)}00`;
  assert.ok(decodeCbor(bytesOf(nested(CBOR_DEPTH))));
  assert.ok(decodeCbor(encode(Array(CBOR_ITEMS - 1).fill(0))));
  const broken = [
    "",
    "18",
    "6261",
    "0000",
    "a101",
    "a10101",
    "9fff",
    "c100",
    "f8ff",
    "5bffffffffffffffff",
    "9affffffff",
  ];
  for (const hex of [...broken, nested(CBOR_DEPTH + 1), hexOf(encode(Array(CBOR_ITEMS).fill(0)))])
    assert.equal(decodeCbor(bytesOf(hex)), undefined, hex);
});

test("a frame gives a member only if it has the right type", () => {
  const frame = decodeFrame(encode({ kind: "nas", data: Buffer.of(7), address: "192.0.2.1", port: 4000, half: 0.5 }));
  assert.deepEqual(
    [frame.text("kind"), frame.text("port"), frame.count("half"), frame.count("port", 9)],
    ["nas", undefined, undefined, undefined],
  );
  assert.deepEqual([hexOf(frame.bytes("data")), frame.list("data"), frame.flag("kind")], ["07", [], false]);
  assert.deepEqual(frame.endpoint(), { address: "192.0.2.1", port: 4000 });
  assert.equal(decodeFrame(encode({ address: "a\r\nb", port: 1 })).endpoint(), undefined);
  assert.equal(decodeFrame(encode([1])), undefined);
  assert.equal(decodeFrame(encode({ data: Buffer.alloc(FRAME_BYTES) })), undefined);
});

test.run();

import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { packIpv4 } from "#firmware/bytes/address.js";
import { fromBase64, toBase64 } from "#firmware/bytes/base64.js";
import { pooledAscii } from "#firmware/bytes/bytes.js";
import { packDigits, packPlmn, unpackDigits } from "#firmware/bytes/digits.js";
import { fromHex, toHex } from "#firmware/bytes/hex.js";
import { decodeText, encodeText } from "#firmware/bytes/text.js";
import { ODD_TEXT_BYTES } from "#firmware/limits.js";
import { assert, test } from "../support/test.js";
import { bytesOf, forAll, hexOf, mutationsOf } from "./support.js";

test("base64 and hex agree with Node's", () => {
  forAll(500, fc.uint8Array({ maxLength: 50, size: "max" }), (bytes) => {
    const [base64, hex] = ["base64", "hex"].map((encoding) => Buffer.from(bytes).toString(encoding));
    assert.deepEqual([toBase64(bytes), toHex(bytes)], [base64, hex]);
    for (const back of [fromBase64(base64), fromBase64(base64.replaceAll("=", "")), fromHex(hex.toUpperCase())])
      assert.deepEqual(back, bytes);
  });
  for (const text of ["a b", "a=b", "é", "ab-_"]) assert.equal(fromBase64(text), undefined, text);
  for (const text of ["a", "0x", "1 "]) assert.equal(fromHex(text), undefined, text);
});

test("text is read as UTF-8 where it is that, and otherwise as Latin-1", () => {
  const samples = ["\ufeffZoë \0 € \ufffd 😀", "plain"].map((text) => Buffer.from(text));
  forAll(3000, mutationsOf(samples, [0xc0, 0xe0, 0xed, 0xa0, 0xf4, 0x90, 0x80]), (bytes) => {
    const expected = Buffer.from(bytes).toString(isUtf8(bytes) ? "utf8" : "latin1");
    assert.equal(decodeText(Uint8Array.of(0xff, ...bytes, 0x80), 1, bytes.length + 1), expected);
    assert.equal(hexOf(encodeText(expected)), hexOf(Buffer.from(expected)));
  });
});

test("texts that share a buffer stay whole, whatever their length and wherever they leave ASCII", () => {
  const ascii = fc.oneof(fc.nat(40), fc.nat(4000)).map((length) => "abc".repeat(length).slice(0, length));
  const text = fc.tuple(ascii, fc.constantFrom("", "", "\0", "\x7f", "\x80", "é", "Ā", "€", "😀", "\ud800"), ascii);
  const parts = fc.tuple(text, fc.uint8Array({ maxLength: 200 }));
  forAll(100, fc.array(parts, { minLength: 30, maxLength: 30 }), (list) => {
    const made = list.map(([pieces, tail]) => {
      const whole = pieces.join("");
      return { whole, tail, alone: encodeText(whole), joined: pooledAscii(whole, tail) };
    });
    for (const { whole, tail, alone, joined } of made) {
      assert.equal(hexOf(alone), hexOf(Buffer.from(whole)));
      if (joined) assert.equal(hexOf(joined), hexOf(Buffer.concat([Buffer.from(whole), tail])));
      else assert.ok(whole.length > 2000 || Buffer.byteLength(whole) > whole.length, "short ASCII is pooled");
    }
  });
});

test("long text never grows as it is read", () => {
  const long = (ending) => Buffer.concat([Buffer.alloc(ODD_TEXT_BYTES, "a"), ending]);
  assert.equal(decodeText(long(Buffer.from("é\0"))).slice(-3), "aé?");
  assert.equal(decodeText(long(Buffer.of(0xe9))).slice(-2), "a?");
});

test("numbers, network codes and addresses are packed as 3GPP packs them", () => {
  assert.equal(hexOf(packDigits("15555501001")), "5155551000f1");
  assert.equal(unpackDigits(bytesOf("5155551000f1")), "15555501001");
  assert.equal(hexOf(packPlmn("00101")), "00f110");
  assert.equal(hexOf(packIpv4("192.0.2.10")), "c000020a");
  for (const text of ["1.2.3", "1.2.3.4.5", "1.2.3.256", "1..3.4", "host"]) assert.equal(packIpv4(text), undefined);
});

test.run();

import { decodeTextFile } from "#host-sim/lab/files/text-file.js";
import { assert, test } from "../support/test.js";

const TEXT = "name: Zoë\nnote: “5 €”\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

for (const [form, bytes, mended] of [
  ["UTF-8", Buffer.from(TEXT)],
  ["CRLF", Buffer.from(TEXT.replaceAll("\n", "\r\n"))],
  ["CR CR LF", Buffer.from(TEXT.replaceAll("\n", "\r\r\n"))],
  ["CR", Buffer.from(TEXT.replaceAll("\n", "\r")), /CR/],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`), /byte-order mark/],
  ["UTF-16LE with a mark", utf16(`\ufeff${TEXT}`), /UTF-16/],
  ["UTF-16BE with a mark", utf16(`\ufeff${TEXT}`).swap16(), /UTF-16/],
  ["UTF-16LE", utf16(TEXT), /UTF-16/],
  ["UTF-16BE", utf16(TEXT).swap16(), /UTF-16/],
  ["Windows-1252", Buffer.from("name: Zo\xeb\nnote: \x935 \x80\x94\n", "latin1"), /Windows-1252/],
  [
    "UTF-8 with a stray byte",
    Buffer.concat([Buffer.from("name: Zo\xeb", "latin1"), Buffer.from(TEXT.slice(9))]),
    /letters/,
  ],
]) {
  test(`a file saved as ${form} gives the same text`, () => {
    const file = decodeTextFile(bytes);
    assert.equal(file.text, TEXT);
    assert.match(file.mended.join(), mended ?? /^$/);
  });
}

test("an empty file is empty text", () => {
  assert.deepEqual(decodeTextFile(new Uint8Array()), { text: "", mended: [] });
});

test.run();

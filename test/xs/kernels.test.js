import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as Index from "#firmware/kernels/head-index.js";
import { buildNameTable } from "#firmware/kernels/name-table.js";
import { DATA } from "../support/needs.js";
import { assert, test } from "../support/test.js";
import * as onNode from "./guests/kernels.js";
import { ENGINES, seeded, testOn } from "./support.js";

/** Calls an export with the C kernels and with the TypeScript ones, and compares all that it stores. */
function compare(start, exportName, argument, inputs = new Map(), options = {}) {
  const run = (call) => {
    const stored = new Map();
    call({ load: (key) => inputs.get(key).slice(), store: (key, value) => !!stored.set(key, value.slice()) });
    return stored;
  };
  const expected = run((platform) => onNode[exportName](argument, platform));
  const actual = run((platform) => start("kernels", { platform, ...options }).call(exportName, argument));
  assert.ok(expected.size > 0);
  for (const [key, value] of expected) assert.deepEqual(actual.get(key), value, key);
  return expected;
}

testOn(ENGINES, "every kernel is replaced by one in C", (start) => {
  assert.deepEqual(
    start("kernels").call("describe"),
    onNode.describe().map(([name]) => [name, true]),
  );
});

testOn(ENGINES, "G.711 agrees on every sample and every code", (start) => {
  for (const law of [0, 8]) compare(start, "convertAll", law);
});

testOn(ENGINES, "G.711 refuses the same offsets, and the kernels refuse what they cannot use", (start) => {
  const device = start("kernels");
  for (const offset of [-1, 0, 2, 3, 2 ** 31, 2 ** 32])
    assert.deepEqual(device.call("tryOffset", offset), onNode.tryOffset(offset));
  assert.equal(device.call("tryOffset", 3)[0], "RangeError: G.711 buffer too short");
  assert.deepEqual(device.call("misuse"), [
    "TypeError: read-only buffer",
    "TypeError: not an array of 16-bit words",
    "TypeError: this is no buffer",
  ]);
});

const NAMES = ["via", "v", "from", "f", "to", "call-id", "cseq", "contact", "route", "content-length", "x".repeat(24)];
const IDS = [1, 1, 2, 2, 3, 6, 7, 15, 16, 5, Index.MAX_IDS - 1];

const nameTable = () => new Uint8Array(buildNameTable(NAMES.map((name, at) => [name, IDS[at]])).buffer);

/** Returns the flags of each message. A missing limit is no limit. */
function compareScans(start, messages, limits, options) {
  const inputs = new Map(messages.map((bytes, at) => [`in ${at}`, Uint8Array.from([10, ...bytes, 32])]));
  const indexes = compare(start, "scanAll", limits, inputs.set("names", nameTable()), options);
  return [...indexes.values()].map((bytes) => bytes[Index.FLAGS]);
}

const INVITE = Buffer.from(
  [
    "INVITE sip:bob@ims.example SIP/2.0",
    "Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1",
    "v:SIP/2.0/TCP 192.0.2.2;branch=z9hG4bK2",
    "VIA \t: \tSIP/2.0/UDP 192.0.2.3;branch=z9hG4bK3 \t",
    'From: "Alice" <sip:alice@ims.example>;tag=1',
    "To: <sip:bob@ims.example>",
    "Call-ID: 7@192.0.2.1",
    "CSeq: 1 INVITE",
    "Subject:",
    `${"X".repeat(24)}: known`,
    `${"X".repeat(25)}: unknown`,
    "Content-Length: 5",
    "",
    "v=0\r\n",
  ].join("\r\n"),
);

function mutate(message, below) {
  const bytes = [...message];
  const pick = () => (below(3) === 0 ? below(256) : [9, 10, 13, 32, 58, 0][below(6)]);
  for (let edits = 1 + below(5); edits > 0; edits--)
    bytes.splice(below(bytes.length), below(3), ...Array.from({ length: below(3) }, pick));
  return below(5) === 0 ? bytes.slice(0, below(bytes.length)) : bytes;
}

testOn(ENGINES, "scanHead agrees on every prefix, every byte in a name, and seeded damage", (start) => {
  const below = seeded(1);
  const messages = [
    ...Array.from({ length: INVITE.length + 1 }, (_, length) => INVITE.subarray(0, length)),
    ...Array.from({ length: 256 }, (_, code) => Buffer.from(`A\r\nt${String.fromCharCode(code)}: 1\r\n\r\n`, "latin1")),
    ...["v:\n", "v:\n\n", "route:\n", "route:1\n"].map((ending) => Buffer.from(`A\n${ending}`)),
    ...[0, 1].map((extra) => Buffer.from(`A\r\nTo: ${"a".repeat(Index.MAX_TEXT_LENGTH + extra)}\r\n\r\n`)),
    ...Array.from({ length: 700 }, () => mutate(Buffer.from(String(INVITE).replaceAll("\t", " ")), below)),
    ...Array.from({ length: 700 }, () => mutate(INVITE, below)),
  ];
  const limits = messages.map((_, at) => (at % 7 === 0 ? below(12) : 64));
  const seen = compareScans(start, messages, limits).reduce((all, flags) => all | flags);
  assert.equal(seen, Index.COMPLETE | Index.UNUSUAL | Index.MALFORMED | Index.TOO_MANY);
});

testOn(ENGINES, "scanHead agrees on very many headers and on more than 65,535 bytes", (start) => {
  const withHeaders = (count) => Buffer.from(`A\n${"v:1\nTo: 2\n".repeat(count / 2)}\n`);
  compareScans(start, [40, 42, 20_000, 20_000].map(withHeaders), [null, null, null, 100]);
  // Under the cap, allocating the index often moves the message.
  const many = Array.from({ length: 200 }, (_, at) => withHeaders(50 + 2 * at));
  compareScans(start, many, Array(many.length).fill(null), { capBytes: 65536 });
});

testOn(ENGINES, "scanHead agrees on the RFC 4475 messages, whole and damaged", ["data"], (start) => {
  const folder = join(DATA, "rfc4475");
  const files = readdirSync(folder).filter((name) => name.endsWith(".dat"));
  const whole = files.map((name) => readFileSync(join(folder, name)));
  assert.equal(whole.length, 49);
  const below = seeded(2);
  const messages = whole.flatMap((bytes) => [bytes, ...Array.from({ length: 5 }, () => mutate(bytes, below))]);
  compareScans(start, messages, Array(messages.length).fill(64));
});

test.run();

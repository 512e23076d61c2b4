// No decoder throws or hangs, on Node or within a board's memory and stack. `npm run fuzz` is the long run.
import { CORPUS } from "../../bench/parse/corpus.js";
import { worstCases } from "../../bench/parse/worst-cases.js";
import { onRv32 } from "../../bench/support/rv32.js";
import { mutator } from "../fuzz/mutate.js";
import { replayOn } from "../fuzz/replay.js";
import { ALL_DECODERS, SAMPLES, withBody } from "../fuzz/samples.js";
import { readSet } from "../sip-message/support.js";
import { assert, test } from "../support/test.js";
import { testOn } from "../xs/support.js";
import { DECODERS } from "./decoders.js";

const RUNS = 2000;
const RUNS_ON_XS = 20;

function damaged(samples, count) {
  const { pick, mutate } = mutator(1);
  return Array.from({ length: count }, () => mutate(pick(samples), samples));
}

/** The damage must be of both kinds, or it would not reach far into the decoder. */
function survives(samples, decode) {
  const outcomes = damaged(samples, RUNS).map((bytes) => {
    try {
      return decode(bytes);
    } catch (cause) {
      throw new Error(`It throws on ${Buffer.from(bytes).toString("hex")}`, { cause });
    }
  });
  assert.deepEqual([...new Set(outcomes)].sort(), [false, true]);
}

for (const [name, decode] of Object.entries(ALL_DECODERS)) {
  test(`${name} takes its samples, and survives damage to them`, () => {
    assert.ok(SAMPLES[name].some((bytes) => decode(bytes)));
    survives(SAMPLES[name], decode);
  });
}

test("sip survives damage to the RFC 4475 messages", ["data"], () => {
  survives(
    readSet("rfc4475").map(({ bytes }) => bytes),
    DECODERS.sip,
  );
});

const replay = (start, cases) => assert.equal(replayOn(start, cases)[0], undefined);

testOn(["xs", "rv32"], "damaged input ends as it does on Node", (start) => {
  replay(
    start,
    Object.keys(DECODERS).flatMap((name) => damaged(SAMPLES[name], RUNS_ON_XS).map((bytes) => [name, bytes])),
  );
});

testOn(["xs", "rv32"], "the RFC 4475 messages end as they do on Node", ["data"], (start) => {
  replay(
    start,
    readSet("rfc4475").map(({ name, bytes }) => ["sip", bytes, name]),
  );
});

test("a phone with two calls outlives every worst case, under a board's cap", ["rv32"], async () => {
  const peer = { address: "192.0.2.10", port: 5060 };
  const settings = { uri: "sip:204@192.0.2.10", register: false, proxy: peer.address };
  await onRv32(new URL("../../bench/parse/phone-guest.js", import.meta.url), { settings }, ({ platform }) => {
    const statusOf = (bytes) => {
      platform.sent.length = 0;
      platform.receivers.get(5060).onDatagram(bytes, peer);
      return platform.sent.at(-1).toString("latin1", 8, 11);
    };
    for (const id of "12")
      assert.equal(statusOf(Buffer.from(String(CORPUS[5]).replace("Call-ID: ", `$&${id}`))), "180");
    for (const { name, bytes } of [...worstCases(6144), ...worstCases(6144, true)]) {
      assert.match(statusOf(bytes), /200|400|513/, name);
    }
  });
});

testOn(["rv32"], "the longest runs of one piece fit a board's memory and stack", (start) => {
  const run = (name, before, piece, after = "", size = 5800) => {
    const text = before + piece.repeat(size / piece.length) + after;
    return [name, Buffer.from(text, "latin1"), JSON.stringify(before + piece)];
  };
  const session = "v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 8";
  replay(start, [
    // A phone meets them all above. Here each header of those that are read is looked into as well.
    ...worstCases(6144, true).map(({ name, bytes }) => ["sip", bytes, name]),
    ...["--b\r\n", "\r\n"].map((piece) => run("sip", String(withBody("multipart/mixed;boundary=b", "--b\r\n")), piece)),
    ...[
      "\n",
      " 0",
      "\na=x",
      `\nm=audio 1 RTP/AVP${" 0".repeat(350)}`,
      `\nm=audio 1 RTP/AVP${" 0".repeat(48)}`,
      `\na=${"x".repeat(36)}`,
    ].map((piece) => run("sdp", session, piece)),
    ...["\r\n", "\r", "&lt;", "<b>", "<b/>", `<b ${[..."cdefghijk"].map((name) => `${name}=""`).join(" ")}/>`].map(
      (piece) => run("xml", "<a>", piece, "</a>"),
    ),
    ...["\t", "\n", "&amp;"].map((piece) => run("xml", '<a b="', piece, '"/>')),
    ...["\xd8\x40", "\x81", "\xa1\x60"].map((piece) => run("cbor", "", piece, "", 2048)),
    run("cbor", "\x98\x7f", "\x40", "", 127),
    run("cbor", "\x98\x7f", "\xa0", "", 127),
    run("nas", "\x07\x41\x71\x01\x09\x00\x00\x00", "\x31\x00", "", 2000),
    run("cc", "\x03\x05", "\x5e\x00", "", 2000),
  ]);
});

test.run();

// No decoder throws or hangs, on Node or within a board's memory and stack. `npm run fuzz` is the long run.
import { partsOf, setParts } from "#firmware/sip/message/body.js";
import { Draft } from "#firmware/sip/message/draft.js";
import { CORPUS } from "../../bench/parse/corpus.js";
import { worstCases } from "../../bench/parse/worst-cases.js";
import { onRv32 } from "../../bench/support/rv32.js";
import { mutator } from "../fuzz/mutate.js";
import { replayOn } from "../fuzz/replay.js";
import { ALL_DECODERS, SAMPLES, withBody } from "../fuzz/samples.js";
import { parse, readSet } from "../sip-message/support.js";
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

test("a stray line end in the header of a part does not get into the message that carries it on", () => {
  const body = "--b\r\nContent-Type: a/b\nVia: c\r\nContent-Disposition: d\re\r\n\r\nf\r\n--b--";
  const draft = setParts(Draft.request("INFO", "sip:a"), partsOf(parse(withBody("multipart/mixed;boundary=b", body))));
  assert.deepEqual([draft.get("Content-Type"), draft.get("Content-Disposition")], ["a/b Via: c", "d e"]);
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
    const ringing = String(platform.sent.at(-1));
    for (const { name, bytes } of [...worstCases(6144), ...worstCases(6144, true)]) {
      assert.match(statusOf(bytes), /200|400|513/, name);
    }
    // An offer, deep in a multipart whose head or text is as long as can be, for a call that is there.
    const tag = /^To:.*(;tag=\w+)/m.exec(ringing)[1];
    const update = String(CORPUS[5]).split("\r\nContent-")[0].replaceAll("INVITE", "UPDATE");
    ["Content-Type: ", "Content-Type: application/sdp\r\n\r\n"].forEach((start, at) => {
      const head = update
        .replace("Call-ID: ", "$&2")
        .replace(/^To:.*/m, `$&${tag}`)
        .replace(/CSeq: /, `$&${at + 1}`);
      const inner = `Content-Type: multipart/mixed;boundary=c\r\n\r\n--c\r\n${start}${"a".repeat(5200)}\r\n\r\n\r\n--c--`;
      const message = `${head}\r\nContent-Type: multipart/mixed;boundary=b\r\n\r\n--b\r\n${inner}\r\n--b--`;
      assert.equal(statusOf(Buffer.from(message)), ["200", "500"][at]);
    });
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

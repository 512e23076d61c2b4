// No decoder throws or hangs, on Node or within a board's memory and stack. BATON_RUNS sets the inputs for each.
import { join } from "node:path";
import { encode } from "cbor-x";
import fc from "fast-check";
import { encodeCc } from "#firmware/cs/codec.js";
import { encodeNas } from "#firmware/nas/codec.js";
import { encodeSv } from "#firmware/sv/codec.js";
import { checkHeader } from "#host-sim/cli/header-grammar.js";
import { restoreMessage } from "#host-sim/cli/saved-message.js";
import { avp, Avps, decodeDiameter, encodeDiameter } from "#host-sim/diameter/message.js";
import { CORPUS } from "../../bench/parse/corpus.js";
import { worstCases } from "../../bench/parse/worst-cases.js";
import { onRv32 } from "../../bench/support/rv32.js";
import { parse, readSet, request } from "../sip-message/support.js";
import { assert, test } from "../support/test.js";
import { testOn } from "../xs/support.js";
import { DECODERS } from "./decoders.js";
import { bytesOf, forAll, mutationsOf } from "./support.js";

const RUNS = Number(process.env.BATON_RUNS ?? 3000);
const RUNS_ON_XS = 60;
const PUNCTUATION = [...Buffer.from(' \t\r\n\0;,:"<>=\\/&%[-'), 0xe9];
const IMSI = "001010000000001";

const bodyOf = (bytes) => bytes.subarray(bytes.indexOf("\r\n\r\n") + 4);
const withBody = (type, body) => Buffer.from(request({ "Content-Type": type, "Content-Length": undefined }, body));
const MULTIPART = withBody("multipart/mixed;boundary=b", "--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b--");

const INPUTS = {
  sip: mutationsOf([...CORPUS, MULTIPART], PUNCTUATION),
  sdp: mutationsOf([CORPUS[3], CORPUS[5]].map(bodyOf), PUNCTUATION),
  xml: mutationsOf([bodyOf(CORPUS[7]), Buffer.from("<a b='&#x41;'><!-- c --><![CDATA[d]]>&lt;</a>")], PUNCTUATION),
  base64: mutationsOf([Buffer.from("I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M=")]),
  rtp: mutationsOf(
    ["b1880102 fffffff0 deadbeef 11111111 bede0001 22222222 d5d4 000003", "80650001 00000002 00000003 0b8a0320"].map(
      bytesOf,
    ),
  ),
  cbor: mutationsOf([
    encode({ kind: "nas", data: Uint8Array.of(1, 2), list: [1.5, -300, [null]], map: new Map([["é", true]]) }),
  ]),
  nas: mutationsOf(
    [
      { type: "Attach Request", imsi: IMSI, srvccCapable: true },
      { type: "Attach Accept", plmn: "00101", address: "192.0.2.1", temporaryId: 1, imsVoice: true },
      { type: "Notification" },
    ].map(encodeNas),
  ),
  cc: mutationsOf([
    encodeCc(0, "SETUP", { called: "+15555501002", calling: "15", progress: 8 }),
    encodeCc(8, "STATUS", { cause: 30, state: 10, hold: "held" }),
    encodeCc(8, "FACILITY", { heldByPeer: true }),
  ]),
  sv: mutationsOf([
    encodeSv({
      type: "PS to CS Request",
      tunnel: 0,
      sequence: 1,
      imsi: IMSI,
      address: "192.0.2.1",
      sessionTransferNumber: "15",
      container: Uint8Array.of(1),
    }),
  ]),
};

/** The damage must be of both kinds, or it would not reach far into the decoder. */
function survives(inputs, decode) {
  const outcomes = new Set();
  forAll(RUNS, inputs, (bytes) => void outcomes.add(decode(bytes)));
  assert.deepEqual([...outcomes].sort(), [false, true]);
}

for (const [name, inputs] of Object.entries(INPUTS))
  test(`${name} survives damage`, () => survives(inputs, DECODERS[name]));

test("sip survives damage to the RFC 4475 messages", ["data"], () => {
  survives(
    mutationsOf(
      readSet("rfc4475").map(({ bytes }) => bytes),
      PUNCTUATION,
    ),
    DECODERS.sip,
  );
});

test("the checks of baton parse survive damage", () => {
  survives(INPUTS.sip, (bytes) => {
    let isGood = true;
    parse(restoreMessage(Buffer.from(bytes)).bytes).forEachHeader(
      (name, value) => (isGood &&= !checkHeader(name, value)),
    );
    return isGood;
  });
});

test("Diameter survives damage", () => {
  const avps = new Avps([avp("User-Name", "a"), avp("SIP-Auth-Data-Item", [avp("SIP-Item-Number", 1)])]);
  const sample = encodeDiameter({ flags: 0xc0, command: 303, application: 1, hopByHop: 1, endToEnd: 1, avps });
  survives(mutationsOf([sample]), (bytes) => {
    const found = decodeDiameter(bytes)?.avps;
    return found?.text("User-Name") === "a" && found.group("SIP-Auth-Data-Item")?.number("SIP-Item-Number") === 1;
  });
});

/** Runs each `[decoder, bytes, label]` on XS, where it must end as it does on Node. */
function replay(start, cases) {
  let input;
  const device = start(join(import.meta.dirname, "decoders.js"), { platform: { load: () => input }, capBytes: 65_536 });
  const faults = cases.flatMap(([name, bytes, label = Buffer.from(bytes).toString("hex")]) => {
    input = Uint8Array.from(bytes);
    try {
      return device.call("decode", name) === DECODERS[name](input) ? [] : `${name} differs on ${label}`;
    } catch (error) {
      return `${name} on ${label}: ${error.message}`;
    }
  });
  assert.equal(faults[0], undefined);
}

testOn(["xs", "rv32"], "damaged input ends as it does on Node", (start) => {
  const samplesOf = (inputs) => fc.sample(inputs, { seed: 2, numRuns: RUNS_ON_XS });
  replay(
    start,
    Object.entries(INPUTS).flatMap(([name, inputs]) => samplesOf(inputs).map((bytes) => [name, bytes])),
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
    ...[...worstCases(6144), ...worstCases(6144, true)].map(({ name, bytes }) => ["sip", bytes, name]),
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

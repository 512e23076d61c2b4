import fc from "fast-check";
import { replaceEvery } from "#firmware/bytes/text.js";
import { scanHead } from "#firmware/kernels/kernels.js";
import { PARAMETERS, PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { bodyOfType } from "#firmware/sip/message/body.js";
import { NAME_TABLE } from "#firmware/sip/message/names.js";
import { measureMessage, parseCarefully } from "#firmware/sip/message/parse.js";
import { parameter, quote, splitList, unquote, withParameter } from "#firmware/sip/message/syntax.js";
import { displayNameOf, numberOf } from "#firmware/sip/message/uri.js";
import { readUsualOnNode } from "#firmware/sip/message/usual-on-node.js";
import { readUsualOnXs } from "#firmware/sip/message/usual-on-xs.js";
import { CORPUS } from "../../bench/parse/corpus.js";
import { forAll, mutationsOf } from "../codecs/support.js";
import { assert, test } from "../support/test.js";
import { parse, request } from "./support.js";

const fieldsOf = ({ method, status, uri, callId, cseq, branch, fromTag, toTag, bodyLength, problem }) => [
  method,
  status,
  uri,
  callId,
  cseq,
  branch,
  fromTag,
  toTag,
  bodyLength,
  problem,
];

/** Returns whether both fast paths took the message. */
function comparePaths(bytes) {
  const texts = Array(7).fill("");
  const index = scanHead(bytes, NAME_TABLE, PHONE_SIP_LIMITS.headers, texts);
  const taken = [readUsualOnXs(bytes, index, texts), readUsualOnNode(bytes, index)].filter(Boolean);
  for (const usual of taken) {
    assert.deepEqual(
      fieldsOf(usual),
      fieldsOf(parseCarefully(bytes, index, PHONE_SIP_LIMITS)),
      String(Buffer.from(bytes)),
    );
  }
  return taken.length === 2;
}

test("whatever damaged message a fast path takes, the careful path reads the same", () => {
  assert.ok(CORPUS.every(comparePaths));
  let taken = 0;
  const samples = [CORPUS[1], CORPUS[6], Buffer.from(request())];
  forAll(
    20_000,
    mutationsOf(samples, [...Buffer.from(' \t\r\n;,:"<>=\\?@/.[0')]),
    (bytes) => void (taken += comparePaths(bytes)),
  );
  assert.ok(taken > 1000, `${taken} taken`);
});

test("and so for headers put together from troublesome pieces", () => {
  const joined = (...choices) =>
    fc.noBias(fc.tuple(...choices.map((each) => fc.constantFrom(...each)))).map((parts) => parts.join(""));
  const host = [
    ["a.example", "A_1", "[::1]"],
    ["", ":5060", ":64999", ":65535", ":65536", ":"],
  ];
  const parameters = [
    "",
    "",
    ";rport",
    ";r=1",
    ";tag=x",
    ";TAG=y",
    ";branch=x",
    ";BRANCH=y",
    ";",
    ';a=";tag=z"',
    ";a".repeat(PARAMETERS),
  ];
  const Via = joined(["SIP/2.0/UDP ", "SIP/2.0/TLS  "], ...host, parameters, [";branch=z9"], parameters, [
    "",
    ",",
    ", SIP/2.0/UDP b;branch=w",
  ]);
  const name = ["", "A B ", '"A" ', '"<sip:x>;tag=n"', '"\\""', `"${";".repeat(PARAMETERS)}"`];
  const From = joined(
    name,
    ["<sip:a@", "<tel:", "sip:"],
    ...host,
    parameters,
    [">", ">", ""],
    ["", ";tag=1", `;tag=${"1".repeat(257)}`],
    parameters,
  );
  const CSeq = joined(["0", "007", "999999999", "4294967296"], [" ", "  "], ["OPTIONS", "BYE"]);
  let taken = 0;
  const changes = fc.oneof(fc.record({ Via }), fc.record({ From }), fc.record({ CSeq }));
  forAll(10_000, changes, (each) => void (taken += comparePaths(Buffer.from(request(each)))));
  assert.ok(taken > 500, `${taken} taken`);
});

test("compact names, any letter case, folds and LF give what the tidy message gives", () => {
  const tidy = request();
  for (const other of [
    tidy
      .replace("Via", "v")
      .replace("From", "F")
      .replace("To:", "t :")
      .replace("Call-ID", "i")
      .replace("Content-Length", "l"),
    tidy.replace(/^[\w-]+:/gm, (name) => name.toUpperCase()),
    tidy.replaceAll(": ", ":\r\n\t").replaceAll(";", "\r\n ; "),
    tidy.replaceAll("\r\n", "\n"),
  ])
    assert.deepEqual(fieldsOf(parse(other)), [
      "OPTIONS",
      0,
      "sip:b@example.com",
      "c1",
      1,
      "z9hG4bK1",
      "1",
      "",
      0,
      undefined,
    ]);
  assert.equal(displayNameOf(parse(request({ From: '"Zo\xeb" <sip:a@b>' })).header("From")), "Zoë");
});

test("each refusal names its cause", () => {
  const many = Object.fromEntries(Array.from({ length: PHONE_SIP_LIMITS.headers }, (_, at) => [`X${at}`, "1"]));
  for (const [text, status, cause] of [
    [request({ "Call-ID": undefined }), 400, /Call-ID is missing/],
    [request({ t: "<sip:c@d>" }), 400, /To is repeated/],
    [request({ "Call-ID": "a\tb" }), 400, /Call-ID is not one word/],
    [request({ Via: "SIP/2.0/UDP a:65536" }), 400, /Via is not a protocol and a host/],
    [request({ From: `<sip:a@b>${";a".repeat(PARAMETERS)};tag=1` }), 400, /From has .* 48 or more/],
    [request({ Subject: "a\rb" }), 400, /not a name, a colon and a value/],
    [request().replace("From:", "From"), 400, /not a name, a colon and a value/],
    [request().slice(0, -2), 400, /no empty line/],
    [request({ "Content-Length": 3 }, "ab"), 400, /has 2 bytes, but Content-Length says 3/],
    [request({ Subject: "a".repeat(2049) }), 513, /a line is longer than 2048/],
    [request({ "Call-ID": "a".repeat(257) }), 400, /longer than 256/],
    [request(many), 513, /more than 128 headers/],
    [request({ "Content-Length": 6144 }, "a".repeat(6144)), 513, /larger than 6144/],
    [request({ Subject: "a".repeat(70_000) }), 513, /larger than 6144/],
  ]) {
    assert.equal(parse(text).problem.status, status, String(cause));
    assert.match(parse(text).problem.text, cause);
  }
});

test("a stream's message is measured once its head is whole", () => {
  const measure = (text) => measureMessage(Buffer.from(text), PHONE_SIP_LIMITS);
  const head = request({ "Content-Length": 5 });
  for (let length = 0; length < head.length; length++) assert.equal(measure(head.slice(0, length)), undefined);
  assert.deepEqual(measure(`${head}ab`), { head: head.length, total: head.length + 5 });
  assert.deepEqual(
    [{ "Content-Length": "-1" }, { l: 1 }].map((each) => measure(request(each)).total),
    [-1, -1],
  );
});

test("lists and parameters are split only outside quotes and brackets", () => {
  assert.deepEqual(splitList('"a,\\",b" <sip:c,d@e>;f="\\\\", <sip:g> ,h'), [
    '"a,\\",b" <sip:c,d@e>;f="\\\\"',
    "<sip:g>",
    "h",
  ]);
  const value = '"x;tag=1" <sip:a@b;tag=2>;i="<u;tag=3>" ; TAG = 4;lr';
  assert.deepEqual(
    ["tag", "i", "lr", "l"].map((name) => parameter(value, name)),
    ["4", "<u;tag=3>", "", undefined],
  );
  assert.equal(withParameter("<sip:a;tag=2>;tag=1;lr", "tag", 5), "<sip:a;tag=2>;lr;tag=5");
  const message = parse(request({ Supported: "a, 100REL", k: "b,,c" }));
  assert.deepEqual(
    [message.list("Supported"), message.lists("Supported", "100rel"), message.lists("Supported", "100")],
    [["a", "100REL", "b", "c"], true, false],
  );
  assert.deepEqual(["tel:+1-555-(01)", "sip:%2B15;npdi@a", "sip:bob@a"].map(numberOf), ["+155501", "+15", undefined]);
});

test("any text survives quoting, however long", () => {
  forAll(300, fc.string({ unit: fc.constantFrom(...'\\"a;,<😀'), maxLength: 700, size: "max" }), (text) => {
    assert.equal(unquote(quote(text)), text);
    for (const search of ["\\\\", '\\"', "a"])
      assert.equal(replaceEvery(text, search, "_"), text.replaceAll(search, "_"));
  });
});

test("a body is found by its type inside nested multipart bodies", () => {
  const inner = "--i\r\nContent-Type: Application/SDP\r\n\r\nv=0\r\n\r\n--i--";
  const body = `note\r\n--o\r\n\r\nplain\r\n--o\r\nContent-Type: multipart/alternative;boundary=i\r\n\r\n${inner}\r\n--o--\r\n`;
  const message = parse(request({ "Content-Length": body.length, c: 'multipart/mixed; boundary="o"' }, body));
  assert.deepEqual(
    ["application/sdp", "text/html"].map((type) => bodyOfType(message, type)),
    ["v=0\r\n", undefined],
  );
});

test.run();

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CORPUS, FILES } from "../../bench/parse/corpus.js";
import { assert, test } from "../support/test.js";
import { readSet, request } from "./support.js";

const PROGRAM = join(import.meta.dirname, "parse-program.js");
const run = (args, input) => spawnSync(process.execPath, [PROGRAM, "parse", ...args], { encoding: "utf8", input });

function check(paths) {
  const { status, stdout } = run([...paths, "--json"]);
  return {
    status,
    results: stdout
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line)),
  };
}

function checkContents(contents) {
  const folder = mkdtempSync(join(tmpdir(), "baton-"));
  const paths = contents.map((_, at) => join(folder, `${at}.sip`));
  paths.forEach((path, at) => writeFileSync(path, contents[at]));
  const { results } = check(paths);
  rmSync(folder, { recursive: true });
  return results;
}

test("a line for each file, with the documented fields", () => {
  const { status, results } = check(FILES);
  assert.deepEqual([status, results.map(({ file }) => file)], [0, FILES]);
  assert.deepEqual(results[4], {
    file: FILES[4],
    ok: true,
    status: 183,
    callId: "51e0d7aa-83c6-4f02-b9d1-6a4f2c08e37b",
    cseq: { number: 1, method: "INVITE" },
    branch: "z9hG4bKc3a8815f20de",
    fromTag: "e47b19d2",
    toTag: "2fa6c90b",
    bodyLength: 452,
  });
  assert.match(run(["-"], CORPUS[6]).stdout, /^-: ok: BYE, Call-ID 6d04c1b87e3a59f2@pbx.example.com, CSeq 7 BYE, /);
});

test("the exit status tells an invalid message from a file that cannot be read, and the rest are still checked", () => {
  const { status, results } = check(["missing.sip", PROGRAM, FILES[0]]);
  assert.deepEqual(
    [status, results.map(({ ok }) => ok), results[0].error],
    [2, [false, false, true], "there is no such file"],
  );
  assert.equal(check([PROGRAM, FILES[0]]).status, 1);
});

test("each message of RFC 4475 and RFC 5118 gets its verdict", ["data"], () => {
  const rows = [...readSet("rfc4475"), ...readSet("rfc5118")];
  const { results } = check(rows.map(({ path }) => path));
  assert.deepEqual(
    results.map(({ ok }, at) => [rows[at].name, ok]),
    rows.map(({ name, validity }) => [name, validity !== "invalid"]),
  );
});

test("a message gives the same result however it was saved, and what was mended is said", () => {
  const body = "café €\r\nsecond line\r\n";
  const sent = request({ From: '"Zoë" <sip:a@b>;tag=1', "Content-Type": "text/plain", "Content-Length": 24 }, body);
  const lf = sent.replaceAll("\r\n", "\n");
  const forms = [
    [sent, /^$/],
    [lf, /line ends/],
    [sent.replaceAll("\r\n", "\r"), /line ends/],
    [lf.replace("24", "22"), /Content-Length from 22 to 24/],
    [`\ufeff${sent}`, /byte-order mark/],
    [Buffer.from(`\ufeff${lf}`, "utf16le"), /UTF-16.*line ends/],
    [Buffer.from(sent, "utf16le").swap16(), /UTF-16/],
    [Buffer.from(sent.replace("€", "\x80"), "latin1"), /Windows-1252/],
    [sent.trimEnd(), /line end that the body had lost/],
    [`\n\n${lf}\n\n`, /before the first line/],
    [sent.replaceAll("\r\n", "  \r\n"), /blanks/],
    [`${sent}more`, /ignored the 4 bytes/],
  ];
  checkContents(forms.map(([content]) => content)).forEach(({ ok, fromTag, bodyLength, mended = [] }, at) => {
    assert.deepEqual([ok, fromTag, bodyLength], [true, "1", 24], String(forms[at][1]));
    assert.match(mended.join(), forms[at][1]);
  });
});

test("a fault in any header is named, without showing a secret", () => {
  const cases = [
    [request({ Contact: "<sip:a@b>;q=2" }), /^Contact: in the parameter q, '2' is not a weight/],
    [request({ Route: "<sip:a>, sip:b" }), /^Route: a route must be in angle brackets/],
    [request({ Via: "SIP/2.0/UDP a, SIP/2.0/UDP [1:2]" }), /^Via: '\[1:2\]' is not/],
    [
      request({ Expires: "soon", Require: "a b" }),
      /^Expires: 'soon' is not a number .*; Require: 'a b' is not a token/,
    ],
    [request({ Event: "reg", o: "dialog" }), /^Event: it is repeated/],
    [request({ Subject: "\x1b[2J" }), /^Subject: it holds a control character/],
    [
      request({ "WWW-Authenticate": 'Digest realm="a",ck="secret' }),
      /^WWW-Authenticate: ck is not name=token or name="text"$/,
    ],
    [request({ Contact: "<sip:a:secret@b%>" }), /^Contact: 'sip:a:\.\.\.@b%' has a % that/],
    [request({ "Content-Length": 1 }, "a"), /no Content-Type/],
    [String(CORPUS[3]).replaceAll("\r", "").slice(0, -400), /but Content-Length says 951/],
    ["", /empty/],
    [Buffer.from("d4c3b2a102000400", "hex"), /capture/],
    ["a".repeat(200_000), /larger than 65535/],
  ];
  checkContents(cases.map(([content]) => content)).forEach(({ error }, at) => assert.match(error, cases[at][1]));
});

test("a no-break space is named, unless it is in quotes", () => {
  const results = checkContents(
    [", ACK", "Front Desk"].map((text) => String(CORPUS[5]).replace(text, text.replace(" ", "\u00a0"))),
  );
  assert.match(results[0].error, /^Allow: it holds a no-break/);
  assert.equal(results[1].ok, true);
});

test.run();

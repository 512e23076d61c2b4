import sip from "sip";
import { Draft } from "#firmware/sip/message/draft.js";
import { quoteLine } from "#firmware/sip/message/syntax.js";
import { CORPUS } from "../../bench/parse/corpus.js";
import { assert, test } from "../support/test.js";
import { parse, request } from "./support.js";

const textOf = (draft) => Buffer.from(draft.toBytes()).toString();
const options = () => Draft.request("OPTIONS", "sip:b@example.com");

test("CR or LF is refused wherever text can enter a message", () => {
  for (const text of ["a\r\nInjected: 1", "a\nb", "a\rb", "\n", "a\n"]) {
    const withReason = () => Object.assign(Draft.response(parse(request()), 200, "t"), { uri: text });
    for (const write of [
      () => options().add("Subject", text),
      () => options().add(text, "1"),
      () => options().addEach("Route", ["<sip:a>", text]),
      () => options().prepend("Via", text),
      () => options().set("Subject", text),
      () => options().setBody(text, "body"),
      () => Draft.request(text, "sip:a"),
      () => Draft.request("OPTIONS", text),
      () => Draft.response(parse(request()), 200, text),
      withReason,
    ])
      assert.throws(() => write().toBytes(), RangeError, String(write));
  }
  for (const name of ["", "A B", "A:"]) assert.throws(() => options().add(name, "1"), RangeError);
  assert.equal(quoteLine('a"\r\nb'), '"a\\"  b"');
});

test("a peer's stray CR or fold never reaches the response", () => {
  const broken = parse(request({ From: "<sip:a@b>\rInjected: 1", To: "\r\n <sip:c@d>\n ;x" }));
  assert.deepEqual(
    textOf(Draft.response(broken, 400, "t"))
      .split(/\r\n|\r|\n/)
      .map((line) => line.split(":")[0]),
    ["SIP/2.0 400 Bad Request", "Via", "From", "To", "Call-ID", "CSeq", "Content-Length", "", ""],
  );
});

test("a response copies what it must, and npm sip reads it so", () => {
  const bytes = CORPUS[7];
  const asked = sip.parse(bytes).headers;
  const { status, reason, headers, content } = sip.parse(
    Buffer.from(Draft.response(parse(bytes), 481, "new").setBody("text/plain", "é").toBytes()),
  );
  assert.deepEqual(
    [status, reason, headers["content-length"], content],
    [481, "Call/Transaction Does Not Exist", 2, "\xc3\xa9"],
  );
  for (const name of ["via", "from", "to", "call-id", "cseq"]) assert.deepEqual(headers[name], asked[name]);
  assert.match(textOf(Draft.response(parse(request()), 180, "new")), /\r\nTo: <sip:b@example.com>;tag=new\r\n/);
});

test("a message that is sent on unchanged has the same bytes", () => {
  for (const bytes of CORPUS) assert.equal(textOf(Draft.from(parse(bytes))), String(bytes));
});

test("a proxy's edits keep the order of lines and entries", () => {
  const draft = options()
    .add("Route", '<sip:a,1>, "b,2" <sip:b>')
    .add("Subject", "x")
    .add("route", "<sip:c>")
    .add("Expires", undefined);
  draft.prepend("Via", "2").prepend("Via", "1").prepend("Route", "<sip:0>").set("subject", 7);
  assert.deepEqual(
    [draft.shift("Route"), draft.shift("ROUTE"), draft.top("Route"), draft.shift("Path")],
    ["<sip:0>", "<sip:a,1>", '"b,2" <sip:b>', undefined],
  );
  assert.equal(
    textOf(draft),
    'OPTIONS sip:b@example.com SIP/2.0\r\nVia: 1\r\nVia: 2\r\nRoute: "b,2" <sip:b>\r\nSubject: 7\r\nRoute: <sip:c>\r\nContent-Length: 0\r\n\r\n',
  );
  assert.equal(draft.set("Route").get("route"), undefined);
  assert.equal(draft.add("X-Own", 1).set("x-own", 2).get("X-OWN"), "2");
});

test.run();

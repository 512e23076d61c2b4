// RFC 4475 and RFC 5118, as far as the parser decides. What a phone or a proxy then answers is tested with them.
import { bodyOfType } from "#firmware/sip/message/body.js";
import { Draft } from "#firmware/sip/message/draft.js";
import { parameter } from "#firmware/sip/message/syntax.js";
import {
  displayNameOf,
  parseSipUri,
  sameUri,
  unescapeUri,
  uriHeader,
  uriOf,
  uriParameter,
} from "#firmware/sip/message/uri.js";
import { parseVia } from "#firmware/sip/message/via.js";
import { parseSdp } from "#firmware/sdp/sdp.js";
import { assert, test } from "../support/test.js";
import { parse, readSet } from "./support.js";

/** Invalid messages whose fault a receiver may overlook. */
const TOLERATED = ["baddate", "regbadct", "badaspec"];
const byName = (set, prepare = (bytes) => bytes) =>
  Object.fromEntries(readSet(set).map(({ name, bytes }) => [name, parse(prepare(bytes))]));

test("RFC 4475: each valid message is taken, and each invalid one refused or harmlessly tolerated", ["data"], () => {
  const rows = readSet("rfc4475");
  assert.equal(rows.length, 49);
  for (const { name, validity, bytes } of rows) {
    const expected = validity === "valid" || TOLERATED.includes(name) ? undefined : name === "badvers" ? 505 : 400;
    const message = parse(bytes);
    assert.equal(message.problem?.status, expected, name);
    assert.equal(message.status !== 0, String(bytes).startsWith("SIP/"), `${name} is a response or a request`);
  }
});

test("RFC 4475: folds, odd spacing and compact names hide nothing", ["data"], () => {
  const { wsinv, longreq, transports, lwsdisp } = byName("rfc4475");
  const { method, callId, cseq, branch, fromTag, toTag, bodyLength } = wsinv;
  assert.deepEqual(
    [method, callId, cseq, branch, fromTag, toTag, bodyLength],
    ["INVITE", "wsinv.ndaksdj@192.0.2.1", 9, "390skdjuw", "98asjd8", "1918181833n", 150],
  );
  assert.deepEqual(
    wsinv.list("Via").map((via) => parseVia(via).host),
    ["192.0.2.2", "spindle.example.com", "192.168.255.111"],
  );
  assert.equal(displayNameOf(wsinv.header("From")), 'J Rosenberg \\"');
  assert.deepEqual(
    [uriOf(wsinv.header("Contact")), parameter(wsinv.header("Contact"), "q")],
    ["sip:jdrosen@example.com", "0.33"],
  );
  assert.match(wsinv.header("newfangledheader"), /^newfangled value +continued newfangled value$/);
  assert.equal(longreq.list("Via").length, 34);
  assert.deepEqual(
    transports.list("Via").map((via) => parseVia(via).transport),
    ["UDP", "SCTP", "TLS", "UNKNOWN", "TCP"],
  );
  assert.equal(displayNameOf(lwsdisp.header("From")), "caller");
});

test("RFC 4475: escapes, and what belongs to the user, the URI and the header", ["data"], () => {
  const { esc01, esc02, escnull, semiuri, cparam01, cparam02, regescrt } = byName("rfc4475");
  assert.equal(unescapeUri(parseSipUri(esc01.uri).user), "sips:user@example.com");
  assert.deepEqual([esc02.method, esc02.list("Contact").length], ["RE%47IST%45R", 2]);
  assert.equal(sameUri(...escnull.list("Contact").map(uriOf)), false);
  assert.equal(parseSipUri(semiuri.uri).user, "user;par=u%40example.net");
  const places = (value) => [parameter(value, "unknownparam"), uriParameter(parseSipUri(uriOf(value)), "unknownparam")];
  assert.deepEqual(places(cparam01.header("Contact")), ["", undefined]);
  assert.deepEqual(places(cparam02.header("Contact")), [undefined, ""]);
  assert.equal(uriHeader(parseSipUri(uriOf(regescrt.header("Contact"))), "route"), "<sip:sip.example.com>");
});

test("RFC 4475: bodies and reason phrases", ["data"], () => {
  const { dblreq, mpart01, unreason, noreason, inv2543 } = byName("rfc4475");
  assert.deepEqual([dblreq.method, dblreq.bodyLength], ["REGISTER", 0]);
  assert.deepEqual([mpart01.body.length, bodyOfType(mpart01, "text/plain")], [553, "Hello"]);
  assert.match(unreason.reason, /^= 2\*\*3 \* 5\*\*2 но сто/);
  assert.deepEqual([noreason.status, noreason.reason], [100, ""]);
  assert.deepEqual(
    [inv2543.branch, inv2543.fromTag, bodyOfType(inv2543, "application/sdp").slice(0, 3)],
    ["", "", "v=0"],
  );
});

test("RFC 4475: a valid message that is written out again keeps every header and its body", ["data"], () => {
  const contentOf = (message) => {
    const content = [message.problem, message.uri, Buffer.from(message.body)];
    message.forEachHeader((name, value) => name !== "Content-Length" && content.push(name, value));
    return content;
  };
  for (const { name, bytes } of readSet("rfc4475").filter(({ validity }) => validity === "valid"))
    assert.deepEqual(contentOf(parse(Draft.from(parse(bytes)).toBytes())), contentOf(parse(bytes)), name);
});

/** The files have LF line ends, and some have no empty line or a wrong length. */
function forTheWire(bytes) {
  const [head, body = ""] = String(bytes).replaceAll("\n", "\r\n").split("\r\n\r\n");
  return `${head.trimEnd().replace(/(?<=Content-Length: )\d+/, body.length)}\r\n\r\n${body}`;
}

test("RFC 5118: IPv6 addresses in URIs, Via and SDP", ["data"], () => {
  const messages = byName("rfc5118", forTheWire);
  const rows = readSet("rfc5118");
  assert.equal(rows.length, 12);
  for (const { name, validity } of rows)
    assert.equal(messages[name].problem?.status, validity === "invalid" ? 400 : undefined, name);
  const placeOf = ({ host, port }) => [host, port];
  assert.deepEqual(placeOf(parseSipUri(messages["port-ambiguous"].uri)), ["2001:db8::10:5070", undefined]);
  assert.deepEqual(placeOf(parseSipUri(messages["port-unambiguous"].uri)), ["2001:db8::10", 5070]);
  assert.deepEqual(
    messages["mult-ip-in-header"].list("Via").map((via) => placeOf(parseVia(via))),
    [
      ["2001:db8::9:1", 6050],
      ["192.0.2.1", undefined],
      ["2001:db8::9:255", undefined],
    ],
  );
  assert.equal(parameter(messages["via-received-param-no-delim"].header("Via"), "received"), "2001:db8::9:255");
  const streams = parseSdp(bodyOfType(messages["mult-ip-in-sdp"], "application/sdp"));
  assert.deepEqual(
    streams.map(({ address }) => address),
    ["192.0.2.1", "2001:db8::1"],
  );
});

test.run();

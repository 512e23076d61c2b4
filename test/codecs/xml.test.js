import fc from "fast-check";
import { SaxesParser } from "saxes";
import { XML_ATTRIBUTES, XML_DEPTH, XML_TAGS } from "#firmware/limits.js";
import { parseXml } from "#firmware/xml/reader.js";
import { element, XML_DECLARATION } from "#firmware/xml/writer.js";
import { assert, test } from "../support/test.js";
import { forAll, mutationsOf } from "./support.js";

/** The tree that saxes finds, or nothing if it finds a fault. */
function theirTree(text) {
  const open = [{ text: "", children: [] }];
  const parser = new SaxesParser({ xmlns: true });
  const addText = (piece) => (open.at(-1).text += piece);
  parser.on("opentag", ({ local, uri, attributes }) => {
    const pairs = Object.values(attributes).flatMap(({ name, value }) => [name, value]);
    const node = { name: local, namespace: uri, attributes: pairs, text: "", children: [] };
    open.at(-1).children.push(node);
    open.push(node);
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", addText);
  parser.on("cdata", addText);
  try {
    parser.write(text).close();
  } catch {
    return undefined;
  }
  return open[0].children[0];
}

const ourTree = (text) => structuredClone(parseXml(text));

const runOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((run) => run.join(""));
const CHARACTERS = [
  "a",
  " ",
  "\t",
  "\n",
  "\r",
  "\r\n",
  "é",
  "😀",
  "=",
  "/",
  ";",
  "&amp;",
  "&lt;",
  "&quot;",
  "&apos;",
  "&gt;",
  "&#13;",
  "&#x1F600;",
  "&amp;lt;",
  ">",
];
const space = runOf(" ", "\n", "\t");
const aside = fc.constantFrom("", "<!-- <a> & -->", "<!---->", "<?note a<b ?>");
const quoted = fc.oneof(
  runOf(...CHARACTERS, "'").map((text) => `"${text}"`),
  runOf(...CHARACTERS, '"').map((text) => `'${text}'`),
);
const attribute = fc.oneof(
  fc.tuple(fc.constantFrom("id", "état", "p:id", "xml:lang", "a-b.c"), space, quoted),
  fc.tuple(fc.constantFrom("xmlns", "xmlns:p"), space, fc.constantFrom('"urn:b"', "'urn:c'")),
  fc.tuple(fc.constant("xmlns"), space, fc.constant('""')),
);
const attributes = fc
  .uniqueArray(attribute, { maxLength: 3, selector: ([name]) => name })
  .map((list) => list.map(([name, gap, value]) => ` ${name}${gap}=${gap}${value}`).join(""));
const characterData = fc.oneof(
  runOf(...CHARACTERS, '"'),
  aside,
  runOf("<", "&amp;", "]", "a").map((text) => `<![CDATA[${text}]]>`),
);
const elementOf = (content) =>
  fc
    .tuple(fc.constantFrom("a", "p:b", "_c-1", "né"), attributes, space, fc.array(content, { maxLength: 3 }))
    .map(([name, list, gap, inside]) =>
      inside.length === 0 ? `<${name}${list}${gap}/>` : `<${name}${list}${gap}>${inside.join("")}</${name}${gap}>`,
    );
const inner = elementOf(fc.oneof(characterData, elementOf(characterData)));
const documents = fc
  .tuple(fc.constantFrom("", XML_DECLARATION, `\ufeff${XML_DECLARATION}`), space, aside, inner, inner)
  .map(
    ([start, gap, note, ...children]) =>
      `${start}${gap}${note}<r xmlns:p="urn:a">${children.join("")}</r>${note}${gap}`,
  );

test("the reader finds the tree that saxes finds", () => {
  forAll(1500, documents, (text) => {
    const expected = theirTree(text);
    assert.ok(expected);
    assert.deepEqual(ourTree(text), expected);
  });
});

test("a damaged document that saxes still reads gives the same tree", () => {
  const samples = fc.sample(documents, { seed: 1, numRuns: 40 }).map((text) => Buffer.from(text));
  let compared = 0;
  forAll(6000, mutationsOf(samples, [...Buffer.from("<>/&;\"'= !-?]")]), (bytes) => {
    const text = Buffer.from(bytes).toString();
    const [ours, theirs] = [ourTree(text), theirTree(text)];
    // saxes trims a namespace's name, which the standard does not.
    if (!theirs || /xmlns[^=]*=\s*(["'])(\s|[^"']*\s\1)/.test(text)) return;
    compared++;
    assert.deepEqual(ours, theirs, text);
  });
  assert.ok(compared > 200, `${compared} compared`);
});

test("what is not well formed is refused, as by saxes", () => {
  const faults = [
    "",
    "a",
    "<a>",
    "<a></b>",
    "<a/><b/>",
    "<a/>b",
    "<a b/>",
    "<a b=1/>",
    '<a b="1" b="2"/>',
    '<a b="<"/>',
    '<a b="1/>',
    "<p:a/>",
    "<a>&b;</a>",
    "<a>&</a>",
    "<a>&#0;</a>",
    "<a>&#xD800;</a>",
    "<a><!-- </a>",
    "<![CDATA[a]]><a/>",
    "<1/>",
    "< a/>",
    "</a>",
  ];
  for (const text of faults) assert.deepEqual([parseXml(text), theirTree(text)], [undefined, undefined], text);
});

test("a DTD is refused, and so is anything past a limit", () => {
  assert.equal(parseXml('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), undefined);
  const deep = (count) => "<a>".repeat(count) + "</a>".repeat(count);
  const wide = (count) => `<a>${"<b/>".repeat(count - 2)}</a>`;
  const laden = (count) => `<a${Array.from({ length: count }, (_, at) => ` b${at}=""`).join("")}/>`;
  for (const [make, limit] of [
    [deep, XML_DEPTH],
    [wide, XML_TAGS],
    [laden, XML_ATTRIBUTES],
  ]) {
    assert.ok(parseXml(make(limit)));
    assert.equal(parseXml(make(limit + 1)), undefined);
  }
});

test("children are found by name, in the parent's namespace only", () => {
  const root = parseXml('<a xmlns="urn:a" xmlns:x="urn:x"><x:b>1</x:b><b id="7"> 2 </b><b/></a>');
  assert.deepEqual(
    [root.all("b").length, root.value("b"), root.child("b").attribute("id"), root.child("c")],
    [2, "2", "7", undefined],
  );
});

test("whatever text is written, saxes reads it back, with U+FFFD for what XML cannot hold", () => {
  const unit = fc.oneof(
    fc.constantFrom(..."<>&\"'\r\n\t]"),
    fc.string({ unit: "binary", maxLength: 1 }).filter((each) => each >= " " && !/[\ufffe\uffff]/.test(each)),
  );
  forAll(500, fc.string({ unit }), (text) => {
    const { attributes: pairs, children } = theirTree(
      element("a", [element("b", text), false], { c: text, d: undefined }),
    );
    assert.deepEqual([pairs, children.map((child) => child.text)], [["c", text], [text]]);
  });
  assert.equal(theirTree(element("a", "\0\v\x1f\ud800\uffff😀")).text, `${"\ufffd".repeat(5)}😀`);
});

test.run();

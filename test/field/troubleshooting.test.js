// Keeps docs/troubleshooting.md and the phone's source in step. Each phrase in the source, logs aside, counts as a reason.
import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { assert, test } from "../support/test.js";

const ROOT = new URL("../../", import.meta.url);
const FOLDERS = ["firmware/ue/", "firmware/sip/", "firmware/cs/", "firmware/sdp/", "firmware/board/tls/"];
/** The parser's complaints go into a 400, and the network's side of call control is not in a phone. */
const LEFT_OUT = /sip\/message\/|network-call/;
const PHRASE = /[a-z]{2} [a-zA-Z]|[a-z]{2}:? … [a-z]|… [a-z]+ …|^[a-z]+ [a-z]+: …/;
/** Names of states, messages and steps, and pieces of protocol. */
const NOT_REASONS = [
  /^(Attach|Area Update) /,
  /^(Digest username|Q\.850;|police ambulance|[amcos]=)/,
  /^(with SDP|(hold|retrieve) request|T308, second time|no proxy|now registered|text streams|its authority's|without that body|in version …)$/,
  /^(on|… on|to reach) the circuit$|^to register |^through |^…, (by its URN|…)$/,
  /^(list|pull|push|move|transfer) the calls?$|^pass the call on$|^follow the referral$/,
];

function phrasesIn(text) {
  const phrases = [];
  const visit = (node) => {
    if (ts.isCallExpression(node) && /\blog$/.test(node.expression.getText())) return;
    if (ts.isStringLiteralLike(node)) phrases.push(node.text);
    if (ts.isTemplateExpression(node))
      phrases.push([node.head, ...node.templateSpans.map(({ literal }) => literal)].map((part) => part.text).join("…"));
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile("source.ts", text, ts.ScriptTarget.Latest, true));
  return phrases.map((phrase) => phrase.trim());
}

const isReason = (phrase) => PHRASE.test(phrase) && !NOT_REASONS.some((pattern) => pattern.test(phrase));
const read = (path) => readFileSync(new URL(path, ROOT), "utf8");
const phrases = FOLDERS.flatMap((folder) =>
  readdirSync(new URL(folder, ROOT), { recursive: true }).map((name) => folder + name),
)
  .filter((path) => path.endsWith(".ts") && !LEFT_OUT.test(path))
  .concat("host-sim/platform/real/tls.ts")
  .flatMap((path) => phrasesIn(read(path)));
/** What stands in code marks in the first column of the tables of reasons. */
const listed = [...read("docs/troubleshooting.md").matchAll(/^\| (`.*?`) \| \S.* \|$/gm)].flatMap(([, cell]) =>
  cell.match(/(?<=^`|; `)[^`]+/g),
);

test("the page has every reason in the source", () => {
  assert.deepEqual([...new Set(phrases.filter((phrase) => isReason(phrase) && !listed.includes(phrase)))], []);
});

test("the page has no reason that the source has lost", () => {
  assert.deepEqual(
    listed.filter((reason) => !phrases.includes(reason)),
    [],
  );
});

test("a new reason is noticed, plain or in a template, and a log line is not", () => {
  const source =
    'log("state", "all is well"); fail("the bell is stuck"); fail(`no ${part} was ${a ? "ever seen" : b}`)';
  assert.deepEqual(phrasesIn(source).filter(isReason), ["the bell is stuck", "no … was …", "ever seen"]);
});

test.run();

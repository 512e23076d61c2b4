// Lab files and subscriber lists, as people save them.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "#host-sim/lab/files/input-error.js";
import { readLabFile } from "#host-sim/lab/files/lab-file.js";
import { planLab } from "#host-sim/lab/backends/real/plan.js";
import { readSubscriberFile } from "#host-sim/lab/files/subscriber-file.js";
import { scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";
import { settingsOf } from "#host-sim/lab/topology/phones.js";

// Test set 1 of TS 35.208.
const K = "465b5ce8b199b49faa5f0a2ee238a6bc";
const OP = "cdc202d5123e20f62b6d676ac72cb318";
const OPC = "cd63cb71954a9f4e48a5994e37a02baf";
const IMSI = "001010000000007";
const DIGITS = "00112233445566778899001122334455";
const HEADER = "imsi,msisdn,k,opc,amf,sqn,user,password";
const CARD = `${IMSI},15555500007,${K},${OPC},8000,32,,`;
const CSV = `${HEADER}\n${CARD}\n,,,,,,zoë,pa€ss\n`;

const folder = scratchFolder();
const saved = (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const plain = ({ aka, msisdn, user, password }) =>
  aka ? [aka.imsi, msisdn, hex(aka.k), hex(aka.opc), hex(aka.amf), aka.sqn] : [user, password];
const fromCsv = (content, onNote = assert.fail) =>
  planLab({ subscribers: readSubscriberFile(saved("list.csv", content), onNote) }).subscribers.map(plain);
const fromYaml = (content) => planLab(readLabFile(saved("lab.yaml", content), assert.fail));

function assertRefused(read, cases) {
  for (const [content, complaint] of cases) {
    assert.throws(
      () => read(content),
      (error) => {
        assert.ok(error instanceof InputError, error.stack);
        assert.match(error.message, complaint);
        for (const secret of [K, OPC, "hunter"]) assert.ok(!error.message.includes(secret.slice(0, 8)), error.message);
        return true;
      },
      String(complaint),
    );
  }
}

test("a subscriber list reads the same however it was saved", () => {
  const variants = {
    plain: CSV,
    "byte-order mark and CRLF": `\ufeff${CSV.replaceAll("\n", "\r\n")}`,
    CR: CSV.replaceAll("\n", "\r"),
    "UTF-16 with tabs": Buffer.from(`\ufeff${CSV.replaceAll(",", "\t")}`, "utf16le"),
    "Windows-1252": Buffer.from(CSV.replace("€", "\x80"), "latin1"),
    semicolons: `sep=;\n${CSV.replaceAll(",", ";")}`,
    "a title and blank rows": `Our "lab, 2nd floor\n\n${CSV.replaceAll("\n", "\n,,,,,,,\n\n")}`,
    "other case, and spaces": CSV.replace(HEADER, HEADER.toUpperCase())
      .replace(K, K.toUpperCase())
      .replaceAll(",", " , "),
    quotes: CSV.replace(/[^,\n]+/g, '"$&"'),
    "spaced and 0x keys": CSV.replace(K, K.replace(/../g, "$& ")).replace(OPC, `0x${OPC}`).replace(",32,", ",0x20,"),
    "kept as text": CSV.replace(IMSI, `="${IMSI}"`).replace("15555500007", "+1 (555) 550-0007"),
    "an exponent that loses nothing": CSV.replace("15555500007", "1.5555500007E+10"),
    "OP for OPc": CSV.replace("opc", "op").replace(OPC, OP).replace(",32,", ",000000000020,"),
  };
  const expected = [
    [IMSI, "15555500007", K, OPC, "8000", 32],
    ["zoë", "pa€ss"],
  ];
  const notes = [];
  for (const [name, content] of Object.entries(variants))
    assert.deepEqual(
      fromCsv(content, () => notes.push(name)),
      expected,
      name,
    );
  assert.deepEqual(notes, ["Windows-1252"]);
});

test("digits may be grouped or full-width, accents apart, and the text copied with its fence or no-break spaces", () => {
  const expected = fromCsv(CSV.replace(",32,", ",1024,"));
  assert.equal(expected[0][5], 1024);
  for (const mark of [",", ".", "\u00a0", "'"]) {
    const grouped = `"15${mark}555${mark}500${mark}007",${K},${OPC},"8${mark}000","1${mark}024"`;
    assert.deepEqual(fromCsv(CSV.replace(`15555500007,${K},${OPC},8000,32`, grouped)), expected, mark);
  }
  for (const text of [CSV.replace("155", "１５５"), CSV.normalize("NFD"), `\`\`\`csv\n${CSV}\`\`\`\n`])
    assert.deepEqual(fromCsv(text), fromCsv(CSV));
  const copied = "```yaml\nsettings:\n\u00a0\u00a0radio.retuneMs\u00a0:\u00a0150\n```\n";
  assert.equal(fromYaml(copied).settings["radio.retuneMs"], 150);
  assertRefused(fromCsv, [[`user,password\npat,"hunter\n2"`, /list.csv:\d: The password holds a line break/]]);
});

test("a column that is not used is named", () => {
  const notes = [];
  assert.deepEqual(
    fromCsv("room,user,password\n12,door,x\n", (note) => notes.push(note)),
    [["door", "x"]],
  );
  assert.match(notes.join(), /list\.csv:1: The column "room" is not used/);
});

test("a faulty list gets file, line and cause, and never its keys", () => {
  assertRefused(fromCsv, [
    [CSV.replace(IMSI, "1.01E+12"), /list\.csv:2: A spreadsheet has rounded the imsi/],
    [`Title\n\n${CSV.replace(IMSI, "1010000000007")}`, /:4: The imsi has lost its leading zeros/],
    [CSV.replace(K, K.slice(0, 31)), /:2: k must have 32 hex digits, and has 31/],
    [CSV.replace(OPC, `${OPC.slice(0, 31)}O`), /:2: opc holds a character that is no hex digit/],
    [CSV.replace(OPC, ""), /:2: An imsi needs opc or op/],
    [`${CSV}\n${CARD}\n`, /:5: The imsi 001010000000007 is already that of the subscriber at .*list\.csv:2/],
    [CSV.replace("password", "pasword"), /:1: .*"pasword".*Did you mean password/],
    [`${CARD}\n`, /:1: No line names the columns/],
    [CSV.replace(K, `"${K}`), /:2: A quotation mark/],
    ["user,password\ndoor,hunter,2\n", /:2: This row has more cells/],
    [`${HEADER}\n`, /No subscriber follows/],
  ]);
});

test("a lab file keeps digits as typed, and places its nodes", () => {
  saved("more.csv", "user;password\ndesk;0123\n");
  const plan = fromYaml(`Version: 1
sipPort: 6060
settings: { radio: { retuneMs: 250 } }
subscribers:
  - { IMSI: ${IMSI}, msisdn: 15555500007, k: ${DIGITS}, opc: 0x${OPC} }
  - more.csv
phones:
  lift: { subscriber: ${IMSI} }
  desk:
nodes:
  msc: { address: 192.0.2.20, port: 5060, svPort: 2123 }
`);
  assert.deepEqual(plan.subscribers.map(plain), [
    [IMSI, "15555500007", DIGITS, OPC, "8000", 0],
    ["desk", "0123"],
  ]);
  assert.deepEqual(
    plan.phones.map((phone) => settingsOf(phone, plan)).map(({ account }) => account.k ?? account.password),
    [DIGITS, "0123"],
  );
  assert.deepEqual(plan.testSubscribers, []);
  assert.equal(plan.settings["radio.retuneMs"], 250);
  assert.deepEqual(plan.directory.mscSv, { address: "192.0.2.20", port: 2123 });
  assert.deepEqual([plan.directory.icscf.port, plan.embeddedBroker.port], [6161, 6168]);
});

test("a faulty lab file gets file, line and cause, and never its secrets", () => {
  assertRefused(fromYaml, [
    ["", /lab\.yaml:1: The file is empty/],
    ["version: 2\nroaming: yes\n", /lab\.yaml:1: This Baton reads version 1/],
    ["settings:\n  radio.retunMs: 5\n", /:2: .*Did you mean radio\.retuneMs/],
    ["phones:\n  door: { autoAnser: true }\n", /:2: .*Did you mean autoAnswer/],
    ["phones:\n  door: { subscriber: nobody }\n", /:2: No subscriber has/],
    ["phones:\n  door: { trusted: [desk] }\n", /:2: A trusted user is a sip or tel URI\./],
    ["phones: [msc]\n", /:1: There is already a phone or a node called msc/],
    ["nodes:\n  msc: { address: 0.0.0.0 }\n", /:2: .*no address for a node/],
    [`subscribers:\n  - imsi: ${IMSI}\n    opc: ${OPC}\n    k: ${K}0\n`, /:4: k must have 32/],
    [`subscribers:\n  - { imsi: ${IMSI}, k:${K} }\n`, /:2: Each part of a subscriber is written as/],
    [`subscribers:\n  - ${IMSI},${K},${OPC}\n`, /:2: A subscriber is a map/],
    ["broker:\n  users:\n    door: { hunter }\n", /:3: Each part of a user/],
    ["broker:\n  users:\n    door: { password: |hunter }\n", /:3: /],
    ["broker:\n  users:\n    door:\n      password: |hunter\n", /:4: /],
    ["broker:\n  users:\n    door:\n      password: !hunter\n", /:[34]: /],
    ["broker:\n  url: http://door:hunter@host\n", /:2: A broker is given as/],
  ]);
});

test("further identities are read as implicit sets, and none may be another subscriber's", () => {
  const lab = (identities) =>
    `version: 1\nsubscribers:\n  - { user: a, password: x }\n  - { user: b, password: x, identities: "${identities}" }\n`;
  assert.deepEqual(fromYaml(lab("work + desk door")).subscribers[1].furtherSets, [["work", "desk"], ["door"]]);
  assertRefused(fromYaml, [
    [lab("work a"), /:4: The identity a is already that of the subscriber at .*:3/],
    [lab("work+"), /:4: identities are user names/],
    [lab("1 2 3 4 5 6 7 8 9"), /at most 8 further identities/],
  ]);
});

test.run();

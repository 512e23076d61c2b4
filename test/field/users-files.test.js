// Card lists from other programs, messages copied from logs, and YAML that is clever or hostile.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { restoreMessage } from "#host-sim/cli/parse/saved-message.js";
import { InputError } from "#host-sim/lab/files/input-error.js";
import { readLabFile } from "#host-sim/lab/files/lab-file.js";
import { planLab } from "#host-sim/lab/backends/real/plan.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { readSubscriberFile } from "#host-sim/lab/files/subscriber-file.js";
import { BATON, batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

const folder = scratchFolder();
const baton = batonIn(folder);
const sample = (name) => join(import.meta.dirname, "files", name);
const saved = (name, content) => (writeFileSync(join(folder, name), content), join(folder, name));

// Test set 1 of TS 35.208.
const K = "465b5ce8b199b49faa5f0a2ee238a6bc";
const OP = "cdc202d5123e20f62b6d676ac72cb318";
const OPC = "cd63cb71954a9f4e48a5994e37a02baf";
const IMSI = "001010000000021";

function load(path) {
  const notes = [];
  const hex = (bytes) => Buffer.from(bytes).toString("hex");
  const { subscribers } = planLab({ subscribers: readSubscriberFile(path, (note) => notes.push(note)) });
  const cards = subscribers.map(({ aka, msisdn, user }) =>
    aka ? [aka.imsi, hex(aka.k), hex(aka.opc), aka.sqn, ...(msisdn ? [msisdn] : [])] : [user],
  );
  return { cards, notes: notes.join("\n") };
}
const loadText = (text) => load(saved("list.csv", text));

test("a card maker's list loads, and its other columns are named without their contents", () => {
  const { cards, notes } = load(sample("card-vendor.csv"));
  assert.deepEqual(cards, [[IMSI, "3c".repeat(16), "a7".repeat(16), 0]]);
  assert.match(notes, /:1: The columns "ICCID", "ACC", "PIN1", .*"KIK2" are not used\.$/);
});

test("no unknown column stops a list that has all it needs, and a near miss is pointed out", () => {
  for (const title of ["ACC", "opt", "users", "imei", "sq", "key", "auth", "OP_Type", "x".repeat(5000)]) {
    const { cards, notes } = loadText(`imsi,k,opc,${title},${title}\n${IMSI},${K},${OPC},xor,1\n`);
    assert.deepEqual(cards, [[IMSI, K, OPC, 0]], title);
    assert.ok(notes.includes(`"${title.slice(0, 80)}`) && notes.length < 400, notes);
  }
  assert.deepEqual(loadText("user,password,key\ndoor,x,12\n").cards, [["door"]]);
  assert.match(loadText(`imsi,k,opc,msisnd\n${IMSI},${K},${OPC},1\n`).notes, /Did you mean msisdn\?/);
  assert.throws(() => loadText(`imsi,k,ACC\n${IMSI},${K},2\n`), /:2: An imsi needs opc or op/);
});

test("srsRAN's list loads with its comment, with a header or with neither, less its XOR cards", () => {
  assert.deepEqual(load(sample("srsran-users.csv")).cards, [[IMSI, "3c".repeat(16), "a7".repeat(16), 0x1234]]);
  const rows = `ue1,xor,001010000000020,${K},opc,${OPC},9001,000000001234,7,dynamic\nue 2,mil,${IMSI},${K},op,${OP},8000,20,7,dynamic\n`;
  for (const head of ["", "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc\n", '# a "list\n'.repeat(60)]) {
    const { cards, notes } = loadText(head + rows);
    assert.deepEqual(cards, [[IMSI, K, OPC, 0x20]]);
    assert.match(notes, new RegExp(`:${head.split("\n").length}: This card is left out, since it uses XOR`));
  }
});

test("the key may be called key, the columns as Open5GS calls them, and OP may stand beside its OPc", () => {
  const open5gs = "imsi,msisdn,security.k,security.op,security.opc,security.amf,security.sqn";
  for (const [text, ...rest] of [
    [`IMSI,Key,OPc\n${IMSI},${K},${OPC}`, 0],
    [`imsi,ki,op,opc\n${IMSI},${K},${OP},${OPC}`, 0],
    [`${open5gs}\n${IMSI},"[""15555500021"",""7""]",${K},,${OPC},8000,97`, 97, "15555500021"],
    [`${open5gs}\n${IMSI},[],${K},${OP},null,8000,100000000000`, 100_000_000_000],
  ])
    assert.deepEqual(loadText(text), { cards: [[IMSI, K, OPC, ...rest]], notes: "" });
  assert.throws(
    () => loadText(`imsi,k,op,opc\n${IMSI},${K},${OPC},${OPC}`),
    /:2: This opc does not follow from k and op/,
  );
  assert.throws(() => loadText(`imsi,k,OP/OPc\n${IMSI},${K},${OPC}`), /:2: OP\/OPc needs a column OP_Type/);
});

test("baton parse reads a message under a log's banner, and says what it skipped", () => {
  const { status, stdout } = baton("parse", sample("copied-from-a-log.txt"), "--json");
  const { method, callId, bodyLength, mended } = JSON.parse(stdout);
  assert.deepEqual([status, method, callId, bodyLength], [0, "INVITE", "c1", 139]);
  assert.match(mended[0], /before the message, which begins on line 2/);
});

const INVITE = `${readFileSync(sample("copied-from-a-log.txt"), "utf8").replace(/^.*\n/, "").trimEnd()}\n`;
const RINGING = `${INVITE.replace(/^.*/, "SIP/2.0 180 Ringing").replace(/Content-Type.*/s, "Content-Length: 0")}\n\n`;
const RULE = "-".repeat(72);
const behind = (margin, text) => text.replace(/^(?=.|\n)/gm, margin);

const COPIES = {
  Asterisk: (text) =>
    `<--- SIP read from UDP:192.0.2.1:5060 --->\n${text}<------------->\n--- (9 headers 8 lines) ---\n`,
  FreeSWITCH: (text) =>
    `recv 480 bytes from udp/[192.0.2.1]:5060 at 12:30:57.916812:\n${behind("   ", `${RULE}\n${text}${RULE}\n`)}`,
  PJSIP: (text) => `12:00:01.000 pjsua_core.c  .RX 480 bytes Request msg INVITE/cseq=501:\n${text}\n--end msg--\n`,
  ngrep: (text) => `U 192.0.2.1:5060 -> 192.0.2.5:5060\n${text.replaceAll("\n", ".\n")}\n#\n`,
  tcpdump: (text) => `12:00:01.1 IP 192.0.2.1.5060 > 192.0.2.5.5060: SIP: ${text.split("\n")[0]}\nE..x@.@..K${text}`,
  syslog: (text) => `Jan  5 12:00:01 pbx proxy[7]: got ${text.replaceAll("\n", "#015#012")}\n`,
  "a time on each line": (text) => behind("[12:00:0X] ", text).replace(/X(?=\])/g, (_, at) => at % 10),
  "an indent": (text) => behind("    ", text),
  "tabs, from the first letter on": (text) => behind("\t", text).trimStart(),
  "a quoted mail": (text) => `It sends:\n${behind("> ", text).replaceAll("> \n", ">\n")}\nWhy?\n`,
  "a code fence": (text) => `\`\`\`sip\n${text}\`\`\`\n`,
  "two messages": (text) => `<--- one --->\n${text}\n<--- two --->\n${RINGING}`,
};

test("a copied message gives back the bytes that were sent, whatever was around it", () => {
  for (const [name, copy] of Object.entries(COPIES))
    for (const message of [INVITE, RINGING])
      for (const lineEnd of ["\n", "\r\n"]) {
        const { bytes } = restoreMessage(Buffer.from(copy(message).replaceAll("\n", lineEnd)));
        const sent = message.replaceAll("\n", "\r\n");
        assert.equal(String(bytes).slice(0, sent.length), sent, name);
        assert.match(String(bytes).slice(sent.length), /^[\s#]*$/, name);
      }
});

test("a broken message is not passed over for one in its body, and a copied one keeps its faults", () => {
  const outer = RINGING.replace("SIP/2.0 180", "SIP/2.0  18").replace("Length: 0", "Length: 400");
  const files = [saved("outer.sip", outer + RINGING), saved("bad.sip", COPIES.Asterisk(INVITE.replace("70", "many")))];
  const [first, second] = baton("parse", ...files).stdout.split("\n");
  assert.match(first, /invalid/);
  assert.match(second, /invalid: Max-Forwards/);
});

const stepsOf = (text) =>
  parseScenario(text, "a.yaml").steps.map(({ actor, command, ms }) => ms ?? `${actor} ${command.name}`);

test("an alias repeats a value, a step or a list of steps, and << merges a map", () => {
  assert.deepEqual(stepsOf("steps:\n- &call { bob: { dial: alice } }\n- wait: &pause 2s\n- *call\n- wait: *pause\n"), [
    "bob dial",
    2000,
    "bob dial",
    2000,
  ]);
  const lab = "phones:\n  a: &usual { tone: 500, autoAnswer: yes }\n  b: *usual\n  c: { <<: *usual, Tone: 700 }\n";
  assert.deepEqual(
    readLabFile(saved("lab.yaml", lab), assert.fail).phones.map(({ toneHertz, autoAnswer }) => [toneHertz, autoAnswer]),
    [500, 500, 700].map((tone) => [tone, true]),
  );
  assert.deepEqual(stepsOf("steps:\n- &twice [{ bob: hold }, { wait: 1s }]\n- *twice\n"), [
    "bob hold",
    1000,
    "bob hold",
    1000,
  ]);
});

test("YAML that is too large, too deep or circular gets one short line, with its place", () => {
  const laughs = Array.from({ length: 12 }, (_, at) => `- &a${at + 1} [${`*a${at},`.repeat(9)}]`).join("\n");
  for (const [text, complaint] of [
    [`steps:\n- &a0 x\n${laughs}`, /^a\.yaml:7: Aliases may repeat at most 50000 values\.$/],
    ["steps: &all\n- *all", /^a\.yaml:2: This alias is inside the value/],
    ["steps:\n- bob: { dial: *hunter2 }", /^a\.yaml:2: A value that begins with \* is an alias(?!.*hunter)/],
    ["steps:\n- { <<: text }", /^a\.yaml:2: << must name a map/],
    [`steps: ${"[".repeat(40)}${"]".repeat(40)}`, /^a\.yaml:1: Lists and maps are nested more than 32 deep\.$/],
    [`steps: ${"[".repeat(8000)}${"]".repeat(8000)}`, /^a\.yaml:1: Lists and maps are nested more than 32 deep\.$/],
    [`steps:\n${"- ".repeat(8000)}x\nname: y`, /^a\.yaml:\d: Lists and maps are nested more than 32 deep\.$/],
    [`steps:\n- bob: ${"x".repeat(2 ** 20)}`, /^a\.yaml:2: This value is longer than 10000 characters\.$/],
    [`steps:\n- bob: !${"x".repeat(2 ** 20)}! a`, /^a\.yaml:2: /],
    [`steps:\n- bob: ${"x ".repeat(4000)}`, /^a\.yaml:2: "(x ){40}…" is not an action/],
    ['steps:\n- bob: "one\\e[2J\\ntwo"', /^a\.yaml:2: "one\ufffd\[2J…" is not an action/],
    [`phones: [bob]\nsteps:\n- bob: { dial: ${"y ".repeat(4000)} }`, /There is no phone "(y ){40}…"/],
  ])
    assert.throws(
      () => stepsOf(text),
      (error) => {
        assert.ok(error instanceof InputError && error.message.length < 500, error.message.slice(0, 600));
        assert.match(error.message, complaint);
        return true;
      },
    );
});

// eslint-disable-next-line no-control-regex
const RAW = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]/;

test("escape codes in a scenario, a file's name or an argument reach the terminal as text, and JSON keeps them", () => {
  const name = "a\x1b]0;b\x07.yaml";
  saved(
    name,
    'name: "\\e[2J\\e[31m\\x9b\\u202e\\nPassed"\nabout: "\\e[8m"\nsteps: [{ alice: { dial: "sip:\\x9b\\e[2J" } }]',
  );
  const [run, json, usage] = [
    baton("run", name),
    baton("run", name, "--json"),
    baton("run", `--\x1b[2J${"x".repeat(9000)}`),
  ];
  for (const { stdout, stderr } of [run, json, usage]) assert.doesNotMatch(stdout + stderr, RAW);
  assert.match(run.stdout, /^Replay: .*a\\u001b\]0;b\\u0007\.yaml/m);
  assert.doesNotMatch(run.stdout, /^Passed/m);
  assert.equal(JSON.parse(json.stdout).expectations[0].text, "alice dials sip:\x9b\x1b[2J");
  assert.ok(usage.status === 2 && usage.stderr.length < 200, usage.stderr);
});

test("on a terminal the ladder keeps its colours, and a user's codes still do nothing", () => {
  const asTerminal = "Object.assign(process.stdout, { isTTY: true, hasColors: () => true })";
  const file = saved("tty.yaml", 'steps: [{ alice: { dial: "sip:\\e[8m\\e[2J" } }]');
  const args = ["--import", `data:text/javascript,${asTerminal}`, BATON, "run", file];
  const { stdout } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  assert.ok(stdout.includes("\x1b[0;1m") && stdout.includes("sip:\\u001b[8m\\u001b[2J"), stdout);
  assert.doesNotMatch(stdout, /\\u001b\[(?!8m|2J)/);
});

test.run();

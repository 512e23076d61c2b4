import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

const folder = scratchFolder();
const baton = batonIn(folder);

test("list names the scenarios, a line each", () => {
  const names = baton("list").stdout.trim().split("\n");
  for (const name of ["register", "call", "srvcc-active", "srvcc-two-calls"]) assert.ok(names.includes(name));
});

test("run takes several scenarios, and writes JUnit XML that keeps a user's text as text", ["xmllint"], () => {
  writeFileSync(join(folder, "odd.yaml"), 'name: "call"\nabout: x\nsteps: [{ alice: { dial: "sip:<&>" } }]');
  const { status, stdout } = baton("run", "call", "odd.yaml", "--out", "many", "--junit", "many/junit.xml", "--json");
  assert.deepEqual([status, ...JSON.parse(stdout).map(({ passed }) => passed)], [1, true, false]);
  assert.deepEqual(readdirSync(join(folder, "many")), ["call", "call.2", "junit.xml"]);
  const query = (path) =>
    spawnSync("xmllint", ["--xpath", path, "many/junit.xml"], { cwd: folder, encoding: "utf8" }).stdout.trim();
  assert.equal(query("string(//testcase[failure]/@name)"), "1. alice dials sip:<&>");
  assert.equal(
    query("count(/testsuites/testsuite[@failures=0]/testcase)"),
    String(JSON.parse(stdout)[0].expectations.length),
  );
  assert.equal(baton("run", "call", "missing.yaml", "--out", "none").status, 2);
  assert.equal(readdirSync(folder).includes("none"), false);
});

test("a block that names no node is refused, since it would test nothing", () => {
  const { status, stderr } = baton("run", "srvcc-active", "--set", "link.block=mscs:INVITE");
  assert.deepEqual([status, stderr], [2, "link.block names no node of this lab. Did you mean msc?\n"]);
});

test("run shows the ladder, the gap and the report's place, and writes three files", () => {
  const { status, stdout } = baton("run", "srvcc-active");
  assert.equal(status, 0);
  for (const pattern of [/HANDOVER COMMAND/, /^Voice gap: \d+ ms/m, /^Report: out.srvcc-active.report\.html$/m])
    assert.match(stdout, pattern);
  assert.deepEqual(readdirSync(join(folder, "out/srvcc-active")), ["report.html", "result.json", "trace.pcap"]);
});

test("the gap of a move names the device that the call has moved to", () => {
  assert.match(baton("run", "transfer-pull").stdout, /^Voice gap: \d+ ms \(.*hearing tablet \d+ ms/m);
});

test("a failed expectation exits with 1, and --json prints result.json alone", () => {
  writeFileSync(join(folder, "mine.yaml"), "steps:\n  - ann: { dial: ben }\n  - expect: { ben: connected }\n");
  const { status, stdout } = baton("run", "mine.yaml", "--json", "--out", "here");
  const result = JSON.parse(stdout);
  assert.deepEqual(result, JSON.parse(readFileSync(join(folder, "here/result.json"), "utf8")));
  assert.deepEqual(
    [status, result.passed, result.expectations[0].seen, "voiceGapMs" in result],
    [1, false, "ben: ringing (lte)", false],
  );
});

test("sweep prints runs and failures, and a failure's command plays it again", () => {
  const { status, stdout } = baton("sweep", "srvcc-active", "--runs", "3", "--set", "link.block=msc:INVITE", "--json");
  const { runs, failures } = JSON.parse(stdout);
  assert.deepEqual([status, runs], [1, 3]);
  assert.deepEqual(
    JSON.parse(baton(...failures.at(-1).replay.split(" ").slice(1), "--json").stdout).failures,
    failures.slice(-1),
  );
});

test("a replay command keeps a setting's spaces and signs as text", () => {
  const setting = "ims.serviceInfo=it's a; echo $HOME";
  writeFileSync(join(folder, "fails.yaml"), "steps: [{ alice: answer }]");
  const [, words] = /^Replay: baton (.*)/m.exec(baton("run", "fails.yaml", "--set", setting).stdout);
  const { stdout } = spawnSync("sh", ["-c", `printf '%s\\n' ${words}`], { encoding: "utf8" });
  assert.deepEqual(stdout.trimEnd().split("\n").slice(-2), ["--set", setting]);
});

test("bad usage exits with 2, and names the cause", () => {
  writeFileSync(join(folder, "derived.yaml"), "phones:\n  ann: { derive: domain, flows: 2 }\nsteps: [wait: 1]\n");
  writeFileSync(join(folder, "no-reg-id.yaml"), "phones:\n  ann: { regId: off, flows: 2 }\nsteps: [wait: 1]\n");
  for (const [args, cause] of [
    ["run srvcc-activ", /Did you mean srvcc-active\?/],
    ["run missing.yaml", /Cannot read missing\.yaml: there is no such file/],
    ["run call --set radio.retunMs=5", /Did you mean radio\.retuneMs\?/],
    ["run call --set link.loss=5", /link\.loss must be a number from 0 to 1/],
    ["run call --engine z80", /node, xs, rv32/],
    ["run derived.yaml --set ims.domain=lab", /flows of ann cannot be set up: .*needs a dot/],
    ["run no-reg-id.yaml", /A flow without a reg-id needs derive/],
    ["sweep --loss 5", /5% is 0\.05/],
    ["fly", /unknown command/],
  ]) {
    const { status, stdout, stderr } = baton(...args.split(" "));
    assert.deepEqual([status, stdout], [2, ""], args);
    assert.match(stderr, cause);
  }
});

test("the help of each command has an example", () => {
  const commands = [...baton("--help").stdout.matchAll(/^ {2}(?!help|baton)([a-z]+) /gm)].map(([, name]) => name);
  assert.ok(commands.length >= 4);
  for (const name of commands) assert.match(baton(name, "--help").stdout, new RegExp(`Examples?:\\n +baton ${name}`));
});

test("a fault in a scenario file is named with its line", () => {
  for (const [text, message] of [
    ["steps:\n  - ann: answr", /^f\.yaml:2: "answr" is not an action\. Did you mean answer\?/],
    ["phones: [ann]\nsteps:\n  - wait: 1s\n  - ann: { dial: anne }", /^f\.yaml:4: There is no phone "anne"/],
    ["steps:\n  - wait: soon", /^f\.yaml:2: wait must be a time/],
    ["settings:\n  radio:\n    retuneMs: -1\nsteps: [wait: 1]", /^f\.yaml:3: radio\.retuneMs must be/],
    ["version: 2\nsteps: [wait: 1]", /^f\.yaml:1: This Baton reads version 1/],
    ["steps:\n  - expect: {}", /^f\.yaml:2: expect needs something/],
    [
      "phones:\n  ann: { trusted: [ben] }\nsteps: [wait: 1]",
      /^f\.yaml:2: A trusted user is a sip or tel URI, or a phone/,
    ],
    ["steps: [\n", /^f\.yaml:2: /],
    ["", /^f\.yaml:1: A scenario needs a list of steps/],
  ]) {
    assert.throws(() => parseScenario(text, "f.yaml"), { message });
  }
});

test("phones may be a list of names and maps, as the schema says, and may trust one that comes later", () => {
  const { phones } = parseScenario("phones: [{ ann: { trusted: [Ben] } }, ben]\nsteps: [wait: 1]", "f.yaml");
  assert.deepEqual([phones[0].transfer.trusted, phones[1].name], [["ben"], "ben"]);
});

test("a scenario whose name is left empty has its file's, and so a folder of its own", () => {
  assert.equal(parseScenario("name:\nsteps: [wait: 1]", "mine.yaml").name, "mine");
});

test("a scenario reads the same in any letter case, and a number keeps its zeros and its plus", () => {
  const { steps } = parseScenario("Steps:\n  - Ann: { Dial: 0044 }\n  - ANN: { dial: +15 }\n  - Wait: 1.5 S", "f.yaml");
  assert.deepEqual(
    steps.map(({ actor, members, ms }) => ms ?? `${actor} ${members.to}`),
    ["ann 0044", "ann +15", 1500],
  );
});

test.run();

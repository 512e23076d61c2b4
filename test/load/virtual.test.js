import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { VirtualLoad } from "#host-sim/lab/load/virtual-load.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";

const BATON = join(import.meta.dirname, "../../dist/host-sim/cli/main.js");
const baton = (words) => spawnSync(process.execPath, [BATON, "load", ...words.split(" ")], { encoding: "utf8" });
const open = (phones, settings) =>
  new VirtualLoad({ phones, rate: 100, calls: true, holdMs: 1000 }, { ...DEFAULT_SETTINGS, ...settings }, 1);
const countsOf = ({ steps }) => Object.entries(steps).map(([step, { done, failed }]) => `${step} ${done}/${failed}`);

const RTCP_RECEIVER_REPORT = 201;

test("all phones answer AKA, all calls are up at once, half the phones move, and nothing is left", async () => {
  const runner = open(41);
  const { lab } = runner;
  const events = [];
  let mostCalls = 0;
  lab.network.tap = (event) => {
    events.push(event);
    mostCalls = Math.max(mostCalls, lab.nodes.get("sccas").census().calls);
  };
  await runner.run();
  const { summary } = runner.load.tally;
  assert.equal(summary.failed, 0);
  assert.deepEqual(countsOf(summary), ["register 41/0", "call 20/0", "handover 20/0", "clear 20/0"]);
  assert.equal(runner.load.progress.done, runner.load.progress.total);

  const senders = (pattern) => new Set(sipIn(events).flatMap(({ from, text }) => (pattern.test(text) ? from : [])));
  const answering = senders(/^REGISTER(?=[^]*response="[0-9a-f]{32}")[^]*AKAv1-MD5/);
  assert.equal([...answering].filter((name) => name.startsWith("phone")).length, 41);
  assert.equal(mostCalls, 40);
  const moved = events.filter(({ kind, text }) => kind === "log" && text === "retuning").map(({ node }) => node);
  assert.equal(new Set(moved).size, 20);
  const firstFour = moved.filter((name) => /^phone[1-8]$/.test(name));
  assert.deepEqual(firstFour.sort(), ["phone1", "phone4", "phone5", "phone8"]);
  const isRtp = (bytes) => bytes[0] === 0x80 && bytes[1] !== RTCP_RECEIVER_REPORT;
  assert.ok(!events.some(({ kind, bytes }) => kind === "audio" || (kind === "datagram" && isRtp(bytes))));

  lab.run(60_000);
  for (const [name, node] of lab.nodes)
    for (const [kind, count] of Object.entries(node.census())) assert.equal(count, 0, `${kind} in ${name}`);
});

test("the areas' MSCs share the handovers, and together keep up the rate", async () => {
  const runner = open(80);
  const transfers = new Map();
  runner.lab.network.tap = (event) => {
    for (const { from, text } of sipIn([event]))
      if (text.startsWith("INVITE tel:+15555509999")) transfers.set(from, (transfers.get(from) ?? 0) + 1);
  };
  await runner.run();
  const { failed, steps } = runner.load.tally.summary;
  const moved = ["msc", "msc2", "msc3", "msc4", "msc5"].map((name) => transfers.get(name));
  assert.deepEqual([failed, moved], [0, [8, 8, 8, 8, 8]]);
  // In virtual time: the last starts after 0.35 s and takes 0.13 s. One MSC would do 24 a second.
  assert.ok(steps.handover.perSecond > 70, `${steps.handover.perSecond} a second`);
});

test("a fault in any step is counted, with the phone's own reason", async () => {
  for (const [block, failed, reason] of [
    ["phone3:REGISTER", 2, /^registration failed/],
    ["phone1:INVITE", 2, /no answer|408/],
    ["msc:INVITE", 8, /^(?!the other phone)/],
    // The anchor's check finds the dialog gone, and clears the other side.
    ["phone2:BYE", 2, /^temporary failure/],
  ]) {
    const runner = open(8, { "link.block": block });
    await runner.run();
    const { summary } = runner.load.tally;
    assert.equal(summary.failed, failed, block);
    assert.ok(
      summary.failures.some((each) => reason.test(each.reason)),
      JSON.stringify(summary.failures),
    );
  }
});

test("a run that is stopped counts the phones that had steps left", async () => {
  const runner = open(40);
  runner.lab.network.scheduler.at(200, () => runner.load.stop());
  await runner.run();
  const { failures, steps } = runner.load.tally.summary;
  assert.deepEqual(failures, [{ reason: "the run was stopped", phones: 40 }]);
  assert.ok(steps.register.done > 0 && steps.register.done <= 20);
});

test("the command prints JSON alone, shows its progress, and exits with 1 on a failure", () => {
  const { status, stdout, stderr } = baton("--phones 6 --rate 2 --json");
  const result = JSON.parse(stdout);
  assert.deepEqual([status, result.phones, result.failed], [0, 6, 0]);
  assert.ok(result.seconds > 0 && result.peakRssBytes > 20e6);
  // Six starts, half a second apart, and the last one's two round trips.
  assert.ok(result.steps.register.perSecond > 2.2 && result.steps.register.perSecond < 2.4);
  assert.match(stderr, /=+ 15 of 15 steps, 0 failed/);

  const failing = baton("--phones 2 --set link.block=phone1:INVITE");
  assert.equal(failing.status, 1);
  assert.match(failing.stdout, /^2 phones, 2 failed/m);
});

test("bad options are refused with their cause", () => {
  const local = "--phones 4 --registrar 127.0.0.1:9";
  for (const [words, complaint] of [
    ["--phones 0", /whole number from 1/],
    ["--phones 60000", /up to 50000 phones/],
    ["--phones 4 --password x", /--password is for real sockets/],
    ["--phones 4 --registrar 127.0.0.1:x", /--registrar takes HOST/],
    [`${local} --user same`, /--user needs \{n\}/],
    [`${local} --worker 1/2`, /needs --worker and --broker/],
    [`${local} --worker 3/2 --broker 127.0.0.1:9`, /such as 2\/3/],
  ]) {
    const { status, stderr } = baton(words);
    assert.equal(status, 2, words);
    assert.match(stderr, complaint);
  }
});

test.run();

// `baton show`, as its user runs it.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { BATON, batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";
import { labelsOf, withReportFile } from "../trace/browser.js";
import { Script, sip } from "../trace/script.js";

const folder = scratchFolder();
const baton = batonIn(folder);
const write = (name, content) => writeFileSync(join(folder, name), content);
const run = JSON.parse(baton("run", "srvcc-two-calls", "--out", "run", "--json").stdout);
const CAPTURE = readFileSync(join(folder, "run/trace.pcap"));

test("a run's capture shows its hosts by role, its calls, and its handover with the gap", ["chromium"], async () => {
  const { status, stdout } = baton("show", "run/trace.pcap", "--name", "192.0.2.4=anchor");
  assert.equal(status, 0);
  for (const name of ["alice", "bob", "MME", "MSC", "MGW", "P-CSCF", "I-CSCF", "HSS", "S-CSCF", "anchor"])
    assert.match(stdout, new RegExp(`^Hosts:.* ${name} is \\d`, "m"));
  assert.match(
    stdout,
    /1 .* alice calls \+15555501002: 200, voice gap \d+ ms.*\n +2 .* carol calls \+15555501001: 200 /,
  );
  assert.match(stdout, /Findings:\n {2}frame \d+: the handover of \+15555501001 to the circuit completed.*\n\S/);

  await withReportFile(join(folder, "out/trace/report.html"), async (page) => {
    await page.getByRole("button", { name: /^Frame \d+ .* the handover/ }).click();
    assert.match(await page.locator("#details").innerText(), /the voice gap is \d+ ms at/);
    await page.keyboard.press("ArrowUp");
    assert.match(await page.locator("#details").innerText(), /PS to CS Request.*frame \d+/s);
    await page.getByRole("slider", { name: /bob hears MGW gap \d+ ms/ }).waitFor();

    // Bob's tone, as it reached Alice.
    await page.evaluate(() => {
      globalThis.AudioBufferSourceNode.prototype.start = function () {
        globalThis.played ??= this.buffer.getChannelData(0);
      };
    });
    await page.getByRole("button", { name: "Play what alice heard" }).first().click();
    const samples = await page.evaluate(() => Array.from(globalThis.played.subarray(0, 800)));
    const crossings = samples.filter((sample, at) => at > 0 && sample >= 0 !== samples[at - 1] >= 0).length;
    assert.ok(crossings > 100 && crossings < 250 && Math.max(...samples) > 0.2, `${crossings} crossings`);
  });
});

test("gzipped on standard input, it gives JSON alone; cut short, it says so", () => {
  const show = (input) =>
    JSON.parse(spawnSync(process.execPath, [BATON, "show", "-", "--json"], { cwd: folder, input }).stdout);
  const { calls, findings, voiceGapMs, frames } = show(gzipSync(CAPTURE));
  assert.deepEqual(
    calls.map(({ status }) => status),
    [200, 200],
  );
  assert.deepEqual(
    findings.map(({ kind }) => kind),
    ["handover"],
  );
  assert.ok(Math.abs(voiceGapMs - run.voiceGapMs) <= 20);
  const cut = show(gzipSync(CAPTURE).subarray(0, -2000));
  assert.ok(cut.frames > frames / 2 && cut.frames < frames);
  assert.match(cut.findings.at(-1).text, /gzip data is cut short/);
});

test("one call or one number can be picked", () => {
  const second = baton("show", "run/trace.pcap", "--call", "2").stdout;
  assert.match(second, /INVITE \+15555501001.*PS to CS Request.*CONNECT/s);
  assert.doesNotMatch(second, /REGISTER|bob is|alice calls/);
  const bobs = baton("show", "run/trace.pcap", "--number", "+1 555 550-1002").stdout;
  assert.match(bobs, /alice calls/);
  assert.doesNotMatch(bobs, /carol/);
});

test("past a hundred calls it lists them, and asks which to draw", () => {
  const script = new Script();
  for (let call = 1; call <= 101; call++) script.call({ callId: `call${call}` });
  write("many.pcap", toPcap(script));
  const { stdout } = baton("show", "many.pcap");
  assert.match(stdout, / 101 .*\(call101\).*Choose with --call/s);
  assert.doesNotMatch(stdout, /►/);
  assert.equal(baton("show", "many.pcap", "--call", "call7-far", "--full").stdout.match(/[►◄]/g).length, 13);
});

test("the capture's text stays text, and its secrets stay hidden", ["chromium"], async () => {
  const [markup, secret] = ["</script><img src=x>\x1b[2J", "5ec2e75ec2e75ec2e75ec2e75ec2e7aa"];
  const invite = sip("INVITE", { headers: [`Authorization: Digest response="${secret}"`] });
  const refusal = sip(`403 ${markup}`, { method: "INVITE", headers: [`Warning: 399 x "bad response=${secret}"`] });
  write("odd.pcap", toPcap(new Script().send("alice bob", invite).send("bob alice", refusal)));
  const printed = baton("show", "odd.pcap").stdout + baton("show", "odd.pcap", "--json").stdout;
  const report = join(folder, "out/odd/report.html");
  assert.ok(printed.includes("<img src=x>") && !printed.includes("\x1b"));
  assert.ok(!(printed + readFileSync(report, "utf8")).includes(secret));
  await withReportFile(report, async (page) => {
    assert.match((await labelsOf(page))[1], /^403 <\/script><img/);
    assert.match(await page.locator("#expectations").innerText(), /<img src=x>/);
    assert.equal(await page.locator("img").count(), 0);
  });
});

test("bad input exits with 2, and names the cause", () => {
  write("empty", "");
  write("text", "INVITE sip:bob@example.com SIP/2.0\r\n");
  for (const [args, cause] of [
    ["none.pcap", /none.pcap: there is no such file/],
    ["run", /run: it is a folder/],
    ["empty", /it is empty/],
    ["text", /neither pcap nor pcapng/],
    ["run/trace.pcap --call 3", /has 2 calls, and none has the number or Call-ID "3"/],
    ["run/trace.pcap --number 999", /is from or to "999"/],
    ["run/trace.pcap --name pbx", /ADDRESS=NAME/],
    ["run/trace.pcap --name 203.0.113.1=pbx", /no messages to or from 203.0.113.1/],
  ]) {
    const { status, stdout, stderr } = baton("show", ...args.split(" "));
    assert.deepEqual([status, stdout], [2, ""], args);
    assert.match(stderr, cause);
  }
});

test.run();

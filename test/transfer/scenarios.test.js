import { recordScenario, withFault } from "../support/record.js";
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { sweep } from "#host-sim/lab/search/sweep.js";
import { AccessSide } from "#host-sim/nodes/anchor/access/access-side.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { schemaNamed, validate } from "../support/xmllint.js";
import { readCapture } from "../trace/tshark.js";

const NAMES = builtInNames().filter((name) => name.startsWith("transfer-"));

async function play(name, settings, seed) {
  const run = await recordScenario(loadScenario(name), { settings, seed });
  assert.deepEqual(
    run.result.expectations.filter(({ passed }) => !passed),
    [],
  );
  return run;
}

test("whoever notifies, calls are pulled, and every dialog-info is valid", ["xmllint", "data"], async () => {
  const documents = new Set();
  const cases = [
    ...NAMES.map((name) => [name, "sccas"]),
    ...["scscf", "phone"].flatMap((node) =>
      ["pull", "partial", "unsupported-service", "stranger"].map((name) => [`transfer-${name}`, node]),
    ),
  ];
  for (const [name, notifier] of cases) {
    const { recording } = await play(name, { "ims.dialogNotifier": notifier });
    const notifies = sipIn(recording.events).filter(({ text }) => text.includes("</dialog-info>"));
    if (name === "transfer-pull") assert.equal(notifies[0].from, notifier === "phone" ? "alice" : notifier);
    for (const { text } of notifies) documents.add(text.slice(text.indexOf("<?xml")));
  }
  const schema = schemaNamed("dialog-info");
  for (const document of documents) validate(document, schema);
  const extended = [...documents].find((document) => document.includes("<b:IARI>urn:urn-7:example.door<"));
  assert.match(extended, /a=label:voice/);
  assert.throws(() => validate(extended.replaceAll("b:ICSI", "ICSI"), schema));
});

test("a move between IP legs leaves a gap of at most 40 ms, each way", async () => {
  for (const name of ["transfer-pull", "transfer-push", "transfer-partial", "transfer-partial-direct"]) {
    for (const seed of [2, 3, 4]) {
      const { voiceGapMs } = (await play(name, {}, seed)).result;
      assert.ok(voiceGapMs <= 40, `${voiceGapMs} ms in ${name} with seed ${seed}`);
    }
  }
});

test("the gap shows it if the old leg is broken first", async () => {
  const breakFirst = (beginMove) =>
    function (...given) {
      const refusal = beginMove.apply(this, given);
      this.move.complete();
      return refusal;
    };
  await withFault([AccessSide, "beginMove", breakFirst], async () => {
    const { result } = await recordScenario(loadScenario("transfer-pull"), { settings: { "link.coreDelayMs": 10 } });
    assert.ok(result.voiceGapMs > 40, String(result.voiceGapMs));
  });
});

test("tshark finds no pause in the stream that moves, and reads the text", ["tshark"], async () => {
  const fields = ["frame.time_relative", "ip.src", "ip.dst", "rtp.p_type", "rtp.payload"];
  const packets = readCapture(toPcap((await play("transfer-push")).recording), fields);
  const toBob = packets.filter((each) => each["rtp.p_type"] === "8" && each["ip.dst"] === "198.51.100.12");
  const lastOfAlice = toBob.findLast((each) => each["ip.src"] === "198.51.100.11")["frame.time_relative"];
  const firstOfTablet = toBob.find((each) => each["ip.src"] === "198.51.100.13")["frame.time_relative"];
  assert.ok(1000 * (firstOfTablet - lastOfAlice) - 20 <= 40);
  // tshark has taken the redundancy apart if it gives the inner type of each block.
  const typed = packets.find((each) =>
    each["rtp.payload"].replaceAll(":", "").includes(Buffer.from("Still there?").toString("hex")),
  );
  assert.deepEqual([typed["rtp.p_type"], typed["ip.dst"]], ["100,98,98,98", "198.51.100.13"]);
});

test("the sweep catches an anchor that never ends the old leg", async () => {
  await withFault([AccessSide, "release", () => () => {}], async () => {
    // With loss the scenario's own expectations are set aside, so only the sweep's rules can catch it.
    const { failures } = await sweep([loadScenario("transfer-pull")], { runs: 3, loss: 0.001 });
    assert.match(JSON.stringify(failures), /both ends agree on each call/);
  });
});

test.run();

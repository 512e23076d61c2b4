import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { renderReport } from "#host-sim/trace/report/report.js";
import { failuresOf, loadCase, recordScenario, scenarioOf } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { readCapture } from "../trace/tshark.js";

const play = (settings, seed = 1) => recordScenario(loadScenario("srvcc-active"), { settings, seed });
const TALK = ["alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }"];
const HAND_OVER = "alice: { handover: cs }";
const afterTalking = (steps, head) => recordScenario(scenarioOf([...TALK, ...steps], head));
const SLOW_RADIO = "settings: { radio.retuneMs: 2000 }";
const gapAt = ({ recording }, listener) =>
  Math.max(
    ...recording.voices.flatMap((voice) => (voice.listener === listener ? voice.gaps.map(({ gapMs }) => gapMs) : [])),
  );

function assertNear(gapMs, wanted, what = "") {
  assert.ok(gapMs >= wanted - 25 && gapMs <= wanted + 25, `${gapMs} ms, not about ${wanted} ${what}`);
}

test("in each direction the gap follows the retune time, and is at most 60 ms more", async () => {
  for (const retuneMs of [0, 50, 100, 200, 500, 2000]) {
    for (const seed of [1, 2, 3, 4, 5]) {
      const { result, recording } = await play({ "radio.retuneMs": retuneMs }, seed);
      const gaps = recording.voices.map(({ gaps: [{ gapMs }] }) => gapMs);
      assert.deepEqual([result.passed, gaps.length, result.voiceGapMs], [true, 2, Math.max(...gaps)]);
      assert.ok(
        gaps.every((gap) => gap >= retuneMs - 25 && gap <= retuneMs + 60),
        `${gaps} for ${retuneMs}`,
      );
    }
  }
});

test("when the IMS transfer is the slower of the two, the call survives and the gap shows it", async () => {
  const { result } = await play({ "radio.retuneMs": 0, "link.coreDelayMs": 30 });
  assert.ok(result.passed && result.voiceGapMs > 200);
});

/**
 * The longest gap at those addresses, from the capture alone. It has the time of sending, so each packet gains 10 ms
 * for each phone's access link; and a phone is deaf from the arrival of its HANDOVER COMMAND until its HANDOVER COMPLETE,
 * after which it listens only on a new port.
 */
function gapInCapture(capture, addresses) {
  const isPhone = (address) => address.startsWith("198.51.100.");
  const packets = readCapture(capture, ["frame.time_epoch", "ip.src", "ip.dst", "udp.dstport", "rtp.p_type"]).map(
    (packet) => {
      const [from, to, sentAt] = [packet["ip.src"], packet["ip.dst"], Math.round(1000 * packet["frame.time_epoch"])];
      return { ...packet, from, to, sentAt, at: sentAt + 10 * (isPhone(from) + isPhone(to)) };
    },
  );
  const deafFrom = packets.find(({ info, to }) => /Handover Command/.test(info) && addresses.includes(to))?.at;
  const deafUntil = packets.find(
    ({ info, from }) => /Handover Complete/.test(info) && addresses.includes(from),
  )?.sentAt;
  const voice = packets.filter((packet) => packet["rtp.p_type"] === "8" && addresses.includes(packet.to));
  const isOnLte = (packet) => packet["udp.dstport"] === voice[0]["udp.dstport"];
  const times = voice
    .flatMap((packet) => (packet.at >= deafFrom && (packet.at < deafUntil || isOnLte(packet)) ? [] : packet.at))
    .sort((a, b) => a - b);
  return Math.max(...times.slice(1).map((at, index) => at - times[index])) - 20;
}

test("a second reading, by tshark from the capture alone, gives the same gaps", ["tshark"], async () => {
  const [alice, bob] = ["198.51.100.11", "198.51.100.12"];
  const cases = [
    [loadScenario("srvcc-active"), {}],
    [loadScenario("srvcc-active"), { "radio.retuneMs": 0, "link.coreDelayMs": 31 }],
    [loadScenario("transfer-access"), {}],
    [loadCase("gap-with-bystander"), {}],
    [loadCase("both-at-once"), {}],
  ];
  for (const [scenario, settings] of cases) {
    const run = await recordScenario(scenario, { settings: { ...settings, "link.jitterMs": 0 } });
    const read = [alice, bob].map((address) => gapInCapture(toPcap(run.recording), [address]));
    assert.deepEqual([gapAt(run, "alice"), gapAt(run, "bob")], read, scenario.name);
    assert.equal(run.result.voiceGapMs, Math.max(...read));
  }
});

test("a bystander, a key, a text packet or a waiting call does not end the measure", async () => {
  assertNear((await recordScenario(loadCase("gap-with-bystander"))).result.voiceGapMs, 2000);
  assertNear(gapAt(await recordScenario(loadScenario("transfer-access")), "alice"), 100);
  const back = "expect: { alice: U10, voice: [alice, bob] }";
  const waiting = ["carol: { dial: bob }", "expect: { bob: ringing }", "bob: reject"];
  for (const steps of [['bob: { dtmf: "12#" }'], waiting]) {
    const run = await afterTalking([HAND_OVER, "wait: 60ms", ...steps, back], SLOW_RADIO);
    for (const listener of ["alice", "bob"]) assertNear(gapAt(run, listener), 2000, steps.join());
  }
});

test("keys that take the place of voice after a handover are no gap", async () => {
  const keys = [
    "expect: { alice: U10 }",
    "wait: 1s",
    'alice: { dtmf: "123456" }',
    'bob: { dtmf: "123456" }',
    "wait: 3s",
  ];
  assertNear((await afterTalking([HAND_OVER, ...keys])).result.voiceGapMs, 100);
});

test("their own hold or hang-up ends the measure, also a hold that another call brings about", async () => {
  for (const step of ["bob: hold", "bob: hangup", "bob: { dial: carol }", "alice: hold"]) {
    const { result } = await afterTalking([HAND_OVER, "wait: 500ms", step, "wait: 5s"], SLOW_RADIO);
    assertNear(result.voiceGapMs, 475, step);
  }
});

test("voice that never returns counts until the call ends", async () => {
  const run = await afterTalking(
    [HAND_OVER, "wait: 120s", "expect: { bob: idle }"],
    "settings: { link.block: 'msc:INVITE' }",
  );
  const [lost, ended] = [/loses LTE/, /ended by peer/].map(
    (text) =>
      run.recording.ladder.rows.findLast((row) => text.test(row.text) && (row.kind === "action" || row.node === "bob"))
        .at,
  );
  assertNear(gapAt(run, "bob"), ended - lost - 45);
});

test("where nobody was talking, or nothing moved, there is no gap", async () => {
  const runs = [
    recordScenario(loadScenario("srvcc-alerting-incoming"), { settings: { "radio.retuneMs": 3000 } }),
    recordScenario(loadScenario("srvcc-alerting-rejected")),
    recordScenario(loadScenario("srvcc-held")),
    recordScenario(loadScenario("transfer-stranger")),
    afterTalking([HAND_OVER, "wait: 1s"], "settings: { radio.circuit: off }"),
  ];
  for (const { result } of await Promise.all(runs))
    assert.deepEqual([result.passed, "voiceGapMs" in result], [true, false], result.scenario);
});

test("the result, the ladder and the report give the same gaps", async () => {
  for (const name of builtInNames().filter((each) => /^(transfer|srvcc)-/.test(each))) {
    const { result, recording } = await recordScenario(loadScenario(name));
    const inLadder = recording.ladder.rows.flatMap(({ kind, text }) =>
      kind === "gap" ? Number(/of (\d+) ms/.exec(text)[1]) : [],
    );
    const inReport = [...renderReport(recording).matchAll(/"gapMs":(\d+)/g)].map(([, ms]) => Number(ms));
    assert.deepEqual(inLadder.toSorted(), inReport.toSorted(), name);
    assert.equal(result.voiceGapMs, inLadder.length > 0 ? Math.max(...inLadder) : undefined, name);
  }
});

test("the voice's lane goes on over the circuit", async () => {
  const { streams, voices } = (await recordScenario(loadScenario("transfer-access"))).recording;
  const [lane, voice] = [
    streams.find((each) => each.listener === "alice" && each.label === "voice"),
    voices.find((each) => each.listener === "alice"),
  ];
  assert.deepEqual(lane.stretches.at(-1), voice.stretches.at(-1));
});

test("a scenario can bound the gap, which cannot pass ahead of the handover", async () => {
  const bounded = async (...steps) => failuresOf(await afterTalking(steps));
  assert.deepEqual(await bounded(HAND_OVER, "expect: { gap: 120ms }", "wait: 1s", "expect: { gap: 10ms }"), []);
  assert.match((await bounded(HAND_OVER, "expect: { gap: 60ms }")).join(), /heard a gap of (9\d|10\d) ms/);
  assert.match((await bounded(HAND_OVER, "wait: 1s", "bob: hangup", "expect: { gap: 60ms }")).join(), /heard a gap/);
  assert.deepEqual(
    await bounded(HAND_OVER, "expect: { gap: 120ms }", "bob: { handover: cs }", "expect: { gap: 120ms }"),
    [],
  );
  // Two handovers, each of which is slower than this.
  const both = [HAND_OVER, "bob: { handover: cs }", "expect: { gap: 70ms }"];
  assert.match((await bounded(...both)).join(), /heard a gap/);
});

test("a phone may still be called gap", async () => {
  const steps = [
    "gap: { dial: bob }",
    "expect: { gap: ringback }",
    "expect: { gap: { bob: ringback } }",
    "expect: { gap: 1s }",
  ];
  assert.deepEqual(failuresOf(await recordScenario(scenarioOf(steps))), []);
});

test("with the MSC's INVITE blocked, the scenario fails and the gap never ends", async () => {
  const { result } = await play({ "link.block": "msc:INVITE" });
  assert.deepEqual(
    result.expectations.filter(({ passed }) => !passed).map(({ text }) => text),
    ["msc is in N10"],
  );
  assert.ok(!result.passed && result.voiceGapMs > 9000);
});

test("a seed fixes the capture, and another seed gives another", async () => {
  const [one, same, other] = await Promise.all(
    [3, 3, 4].map(async (seed) => Buffer.from(toPcap((await play({ "link.loss": 0.1 }, seed)).recording))),
  );
  assert.ok(one.equals(same) && !one.equals(other));
});

test.run();

// Each flow of a lab's phone is on an address of its own, and `lose` cuts all that the address carries.
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { sipIn } from "../support/lab.js";
import { failuresOf, recordScenario, scenarioOf } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { readCapture } from "../trace/tshark.js";

const [LTE, WIFI, BOB] = ["198.51.100.11", "198.19.2.11", "198.51.100.12"];
const VOICE = "expect: { voice: [alice, bob] }";
const SILENCE = "expect: { silence: [alice, bob] }";
const TALK = [
  "alice: { open: 2 }",
  "expect: { alice: { flows: [1, 2] } }",
  "alice: { dial: bob }",
  "expect: { bob: ringing }",
  "bob: answer",
  VOICE,
];
const ON_WIFI = ["alice: { move: 2 }", "expect: { streams: { voice: [alice: 2, bob] } }"];
const ON_CIRCUIT = ["alice: { handover: cs }", "expect: { alice: U10, voice: [alice, bob] }"];

async function afterTalking(...steps) {
  const run = await recordScenario(scenarioOf([...TALK, ...steps], "phones: { alice: { flows: 2 }, bob: {} }"));
  assert.deepEqual(failuresOf(run), []);
  return run;
}

function assertGap({ result }, wantedMs) {
  assert.ok(Math.abs(result.voiceGapMs - wantedMs) <= 25, `${result.voiceGapMs} ms, not about ${wantedMs}`);
}

test("a call that has moved to flow 2 runs on the second address, under one lifeline", ["tshark"], async () => {
  const { recording } = await afterTalking(...ON_WIFI, "wait: 1s");
  const invite = sipIn(recording.events).findLast(({ from, text }) => from === "alice" && text.startsWith("INVITE"));
  const named = [/^Via: \S+ ([\d.]+)/m, /^c=IN IP4 (\S+)/m].map((place) => place.exec(invite.text)[1]);
  assert.deepEqual([invite.source.address, ...named], [WIFI, WIFI, WIFI]);
  const register = sipIn(recording.events).find(({ text }) => /^REGISTER[^]*reg-id=2/.test(text));
  assert.equal(/^Contact: <[^@]*@([\d.]+)/m.exec(register.text)[1], WIFI);

  const voice = readCapture(toPcap(recording), ["ip.src", "ip.dst", "rtp.p_type"]).filter((each) => each["rtp.p_type"]);
  const pathsOf = (packets) => [...new Set(packets.map((each) => `${each["ip.src"]}>${each["ip.dst"]}`))].sort();
  assert.deepEqual(pathsOf(voice.slice(0, 10)), [`${LTE}>${BOB}`, `${BOB}>${LTE}`]);
  assert.deepEqual(pathsOf(voice.slice(-100)), [`${WIFI}>${BOB}`, `${BOB}>${WIFI}`]);

  const columns = recording.ladder.columns.map(({ name }) => name);
  assert.deepEqual(
    columns.filter((name) => name === "alice" || /^\d/.test(name)),
    ["alice"],
  );
});

test("a call on flow 2 outlives the loss of flow 1", async () => {
  await afterTalking(...ON_WIFI, "alice: { lose: 1 }", "wait: 2s", VOICE, "expect: { gap: 60ms }");
});

test("a call on flow 2 is silent while flow 2 is lost", async () => {
  await afterTalking(...ON_WIFI, "alice: { lose: 2 }", SILENCE, "alice: { regain: 2 }", VOICE);
});

test("the loss of a call's flow is a voice gap each way, and the loss of another flow is none", async () => {
  const cut = (flow) => afterTalking(`alice: { lose: ${flow} }`, "wait: 1s", `alice: { regain: ${flow} }`, VOICE);
  const own = await cut(1);
  assertGap(own, 1000);
  assert.deepEqual(own.recording.voices.map(({ listener, gaps }) => `${listener} ${gaps.length}`).sort(), [
    "alice 1",
    "bob 1",
  ]);
  assert.equal((await cut(2)).result.voiceGapMs, undefined);
});

test("a call whose flow is lost comes back by a move to the other", async () => {
  await afterTalking("alice: { lose: 1 }", SILENCE, ...ON_WIFI, VOICE);
});

test("the circuit's voice outlives the loss of flow 1, before or after the handover", async () => {
  await afterTalking(...ON_CIRCUIT, "alice: { lose: 1 }", "wait: 1s", VOICE);
  await afterTalking("alice: { lose: 1 }", SILENCE, ...ON_CIRCUIT);
});

test("a phone on LTE that loses its flow does not hear the gateway of the other's circuit", async () => {
  await afterTalking(...ON_CIRCUIT, "bob: { lose: 1 }", SILENCE);
});

test.run();

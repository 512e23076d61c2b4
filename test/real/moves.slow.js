// Pushes and transfers between phones of one `baton net`.
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";

await enterNamespace();

const CAROL = [`sip:carol@${DOMAIN}`, "--password carol-test"];
const DAVE = [`sip:dave@${DOMAIN}`, "--password dave-test"];
const [ALICE_HERTZ, CAROL_HERTZ, SOFA_HERTZ] = [700, 900, 1100];

/** Alice is the lab's own phone. She answers by herself, and what she hears is recorded. */
async function start(bench) {
  bench.write(
    "lab.yaml",
    `version: 1\nphones:\n  alice: { tone: ${ALICE_HERTZ}, record: alice.wav, autoAnswer: true }\n`,
  );
  await bench.net("--lab lab.yaml");
}

/** A phone that answers, and then speaks a tone with Alice. */
async function waiting(bench, account, name, hertz) {
  bench.write(`${name}.tone`, toneWav(hertz, 1));
  const phone = bench.phone(...account, `--name ${name} --auto-answer --play ${name}.tone --record ${name}.wav`);
  await phone.next("registered");
  return () => Promise.all([hears(bench.path(`${name}.wav`), ALICE_HERTZ), hears(bench.path("alice.wav"), hertz)]);
}

const outcomeOf = ({ status, events }) => [status, ...events.flatMap(({ event, task }) => (task ? event : []))];

benchTest("--push gives the call to the device of that name, and exits once that has it", [], async (bench) => {
  await start(bench);
  const talks = await waiting(bench, DAVE, "sofa", SOFA_HERTZ);
  const desk = await bench.phone(...DAVE, "--name desk --call alice --push sofa --after 0.2").ended();
  assert.deepEqual(outcomeOf(desk), [0, "moved"]);
  await talks();
});

benchTest("a lab file's phones may share a subscriber, and push a call between them", [], async (bench) => {
  const phones = ["alice: { autoAnswer: true }", `tablet: { subscriber: alice, tone: ${SOFA_HERTZ} }`];
  bench.write("lab.yaml", `version: 1\nphones:\n  ${phones.join("\n  ")}\n`);
  await bench.net("--lab lab.yaml");
  await bench.phone(...DAVE, "--call alice --record dave.wav").next("connected");
  await bench.ctl("alice push tablet");
  await assert.rejects(bench.ctl("tablet handover"), /radio/);
  await bench.ctl("alice handover");
  await hears(bench.path("dave.wav"), SOFA_HERTZ);
});

benchTest("--transfer joins the other party to that user, and leaves the call", [], async (bench) => {
  await start(bench);
  const talks = await waiting(bench, CAROL, "carol", CAROL_HERTZ);
  const dave = await bench.phone(...DAVE, "--call alice --transfer carol").ended();
  assert.deepEqual(outcomeOf(dave), [0, "moved"]);
  await talks();
});

benchTest("a call that cannot be given away goes on, and the phone says why and exits with 1", [], async (bench) => {
  await start(bench);
  for (const [option, reason] of [
    ["--push nowhere", /^cannot push the call: 480 /],
    ["--transfer nobody", /^cannot transfer the call: 404 /],
  ]) {
    const dave = await bench.phone(...DAVE, "--call alice --hangup-after 1.5", option).ended();
    assert.deepEqual(outcomeOf(dave), [1, "failed"]);
    assert.match((await dave.next("failed")).reason, reason);
    assert.equal((await dave.next("ended")).by, "local");
  }
});

test.run();

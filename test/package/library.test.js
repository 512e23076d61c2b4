// What the package exports. A name here is a promise to every later release.
import * as phone from "baton";
import * as lab from "baton/lab";
import { assert, test } from "../support/test.js";

test("these names are exported, and no others", () => {
  assert.deepEqual(Object.keys(phone), [
    "Phone",
    "emergency",
    "extensions",
    "flows",
    "nodePlatform",
    "regEvent",
    "streams",
    "transfer",
  ]);
  assert.deepEqual(Object.keys(lab), ["InputError", "play", "scenarioNames"]);
});

test("a scenario can be an object, and its failure is a result", async () => {
  const { result, ladder, report, pcap } = await lab.play({ steps: [{ expect: { alice: "ringing" } }] }, { seed: 3 });
  assert.deepEqual([result.passed, result.seed, result.expectations[0].seen], [false, 3, "alice: idle (lte)"]);
  assert.match(ladder(), /REGISTER/);
  assert.match(report(), /^<!doctype html>/i);
  assert.equal(Buffer.from(pcap()).includes("REGISTER sip:"), true);
});

test("bad input rejects with its cause", async () => {
  for (const [scenario, options, message] of [
    ["srvcc-actve", {}, /Did you mean srvcc-active/],
    [{ steps: [{ alice: "anser" }] }, {}, /Did you mean answer/],
    ["call", { engine: "v8" }, /no engine "v8"/],
    ["call", { seed: 0.5 }, /whole number/],
    ["call", { settings: { "link.loss": 5 } }, /link.loss must be a number from 0 to 1/],
  ]) {
    await assert.rejects(
      lab.play(scenario, options),
      (error) => error instanceof lab.InputError && message.test(error.message),
    );
  }
});

test.run();

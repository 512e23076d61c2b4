// The first release's scenario files, as a user who copied them has them.
import { readdirSync } from "node:fs";
import { play, scenarioNames } from "baton/lab";
import { assert, test } from "../support/test.js";
import { released } from "./support.js";

const FILES = readdirSync(released("scenarios"));

test("each of its 42 scenarios is still built in", () => {
  assert.equal(FILES.length, 42);
  assert.deepEqual(
    FILES.filter((file) => !scenarioNames().includes(file.replace(/\.yaml$/, ""))),
    [],
  );
});

for (const file of [...FILES.map((name) => `scenarios/${name}`), "init/scenario.yaml"]) {
  test(`${file} passes`, async () => {
    const { result } = await play(released(file));
    assert.ok(result.passed, JSON.stringify(result.expectations.filter(({ passed }) => !passed)));
  });
}

test.run();

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Ajv from "ajv";
import { parse } from "yaml";
import { readLabFile } from "#host-sim/lab/files/lab-file.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { batonIn, scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

const folder = scratchFolder();
const baton = batonIn(folder);
const read = (...path) => readFileSync(join(...path), "utf8");
const filesIn = (path) => {
  const place = fileURLToPath(new URL(path, import.meta.url));
  return readdirSync(place).flatMap((name) => (/\.(yaml|md)$/.test(name) ? read(place, name) : []));
};

baton("init");
const ajv = new Ajv({ allowUnionTypes: true });
const [isLab, isScenario] = ["lab", "scenario"].map((kind) =>
  ajv.compile(JSON.parse(read(folder, `${kind}.schema.json`))),
);

function readLab(text) {
  writeFileSync(join(folder, "other.yaml"), text);
  return readLabFile(join(folder, "other.yaml"), () => undefined);
}

test("init writes a scenario that passes, and a lab that can be read with its comments taken up too", () => {
  assert.equal(baton("run", "scenario.yaml").status, 0);
  const lab = read(folder, "lab.yaml");
  writeFileSync(join(folder, "subscribers.csv"), "user,password\nlift,secret\n");
  const uncommented = lab.replace(/^# (subscribers:|networks:.*|parties:|broker:| {2}.*)$/gm, "$1");
  assert.deepEqual([readLab(lab).phones.length, readLab(uncommented).subscribers.length], [2, 2]);
  for (const text of [lab, uncommented]) assert.ok(isLab(parse(text)), JSON.stringify(isLab.errors));
});

test("init keeps the files that are there", () => {
  writeFileSync(join(folder, "lab.yaml"), "version: 1\n");
  assert.match(baton("init").stdout, /Kept lab.yaml/);
  assert.equal(read(folder, "lab.yaml"), "version: 1\n");
});

test("the schemas take every built-in scenario, and every whole file in the manual", () => {
  const inManual = filesIn("../../docs").flatMap((page) =>
    [...page.matchAll(/```yaml\n(version: 1\n[^`]*)```/g)].map(([, text]) => text),
  );
  assert.ok(inManual.length >= 3);
  for (const text of [read(folder, "scenario.yaml"), ...filesIn("../../host-sim/scenarios"), ...inManual]) {
    const isValid = /^steps:/m.test(text) ? isScenario : isLab;
    assert.ok(isValid(parse(text)), `${text}\n${JSON.stringify(isValid.errors?.[0])}`);
  }
});

test("schema and reader refuse the same mistakes", () => {
  for (const text of [
    "step: []",
    "steps: [{ alice: anser }]",
    "steps: [{ expect: { alice: ringng } }]",
    "steps: [{ expect: { msc: U7 } }]",
    "steps: [{ hss: { answer: alice } }]",
    "{ version: 2, steps: [{ wait: 1s }] }",
    "{ settings: { radio: { retune: 5 } }, steps: [{ wait: 1s }] }",
    "{ settings: { srvcc.profile: other }, steps: [{ wait: 1s }] }",
    "{ phones: { alice: { netwrk: visited } }, steps: [{ wait: 1s }] }",
  ]) {
    assert.equal(isScenario(parse(text)), false, text);
    assert.throws(() => parseScenario(text, "test"), /test:1: /);
  }
  for (const text of ["sipport2: 1", "sipPort: 70000", "nodes: { pscf: {} }", "phones: { a: { ton: 1 } }"]) {
    assert.equal(isLab(parse(text)), false, text);
    assert.throws(() => readLab(text), /other.yaml:1: /);
  }
});

test.run();

// Every name that the first release exported. The compiler lists today's, since types and Moddable's modules cannot be imported.
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { assert, test } from "../support/test.js";
import { releasedJson } from "./support.js";

function namesIn(file) {
  const program = ts.createProgram([file], { allowJs: true, noLib: true, types: [], module: ts.ModuleKind.NodeNext });
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(({ name }) => name);
}

for (const [specifier, { values, types }] of Object.entries(releasedJson("exports.json"))) {
  test(`${specifier} still exports its ${values.length} values and ${types.length} types`, () => {
    const script = fileURLToPath(import.meta.resolve(specifier));
    const [inScript, declared] = [script, script.replace(/js$/, "d.ts")].map(namesIn);
    const lost = [
      ...values.filter((name) => !inScript.includes(name)),
      ...types.filter((name) => !declared.includes(name)),
    ];
    assert.deepEqual(lost, []);
  });
}

test.run();

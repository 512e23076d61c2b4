// The guard as CI runs it, on a copy of the project whose parser has been slowed.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assert, test } from "../support/test.js";

const ROOT = join(import.meta.dirname, "../..");

/** `body` gets `bench(...arguments)`, and `plant(file, functionName, statement)`. */
function inCopy(body) {
  const copy = mkdtempSync(join(tmpdir(), "baton-"));
  mkdirSync(join(copy, "test"));
  for (const name of ["package.json", "bench", "dist"]) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  for (const name of ["node_modules", "firmware", "host-sim", "test/support"])
    symlinkSync(join(ROOT, name), join(copy, name));
  const bench = (...args) => spawnSync(process.execPath, [join(copy, "bench/run.js"), ...args], { encoding: "utf8" });
  function plant(file, functionName, statement) {
    const path = join(copy, "dist/firmware", file);
    const source = readFileSync(path, "utf8");
    const slowed = source.replace(new RegExp(`function ${functionName}\\(.*{`), `$& ${statement}`);
    assert.notEqual(slowed, source);
    writeFileSync(path, slowed);
  }
  try {
    body(bench, plant);
  } finally {
    rmSync(copy, { recursive: true });
  }
}

test("a parser that does a few percent more work trips the guard", ["rv32"], () => {
  inCopy((bench, plant) => {
    plant("sip/message/parse.js", "parseMessage", "for (let turn = 0; turn < 28; turn++);");
    const { status, stderr } = bench("parse", "--guard");
    assert.equal(status, 1);
    assert.match(stderr, /FAIL parse: RV32, a message is [\d,]+ instructions, [\d.]+% over the baseline/);
  });
});

test("the guard passes, trips on a slowdown, and passes again once the baseline is renewed", ["rv32"], () => {
  inCopy((bench, plant) => {
    assert.equal(bench("media", "--guard").status, 0);
    plant("media/rtp.js", "decodeRtp", "for (let turn = 0; turn < 28; turn++);");
    assert.equal(bench("media", "--guard").status, 1);
    assert.equal(bench("media", "--renew").status, 0);
    assert.equal(bench("media", "--guard").status, 0);
  });
});

test("work that grows with the square of the phones trips the load guard", () => {
  inCopy((bench, plant) => {
    // Each message is compared with one in ten of those before it.
    const search =
      "globalThis.seen = (globalThis.seen ?? 0) + 1; for (let at = 0; at < seen; at += 10) if (at < 0) break;";
    plant("sip/message/parse.js", "parseMessage", search);
    const { status, stderr } = bench("load", "--guard");
    assert.equal(status, 1);
    assert.match(stderr, /FAIL load: Blocks of code run/);
  });
});

test.run();

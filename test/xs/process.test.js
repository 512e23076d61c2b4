// Building, loading, and what is left behind.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { cachedFolder } from "#host-sim/platform/xs/cache.js";
import { findProgram } from "../support/needs.js";
import { assert, test } from "../support/test.js";
import { ENGINES, guestPath, testOn } from "./support.js";

const ENGINE_URL = new URL("../../dist/host-sim/platform/xs/engine.js", import.meta.url);
const script = (body) => ["--input-type=module", "-e", `import * as xs from "${ENGINE_URL}"; ${body}`];

async function inFolder(body) {
  const folder = mkdtempSync(join(tmpdir(), "baton-test-"));
  try {
    await body(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const prepareWith = (engine, env) =>
  spawnSync(process.execPath, script(`await xs.prepareEngine("${engine}")`), { env, encoding: "utf8" }).stderr;

test("a missing compiler is named with its package", () =>
  inFolder((folder) => {
    assert.match(prepareWith("xs", { PATH: folder }), /needs cc: install the Debian package build-essential/);
    assert.match(prepareWith("rv32", { PATH: folder }), /Debian package gcc-riscv64-unknown-elf/);
  }));

test("a missing emulator is named with its package", ["rv32"], () =>
  inFolder((folder) => {
    symlinkSync(findProgram("riscv64-unknown-elf-gcc"), join(folder, "riscv64-unknown-elf-gcc"));
    assert.match(prepareWith("rv32", { PATH: folder }), /Debian package qemu-system-misc/);
  }),
);

test("sources with the wrong hash are not used or kept", ["xs"], () =>
  inFolder((folder) => {
    writeFileSync(join(folder, "npm"), "#!/bin/sh\necho other > agoric-xsnap-0.15.0.tgz\n", { mode: 0o755 });
    const env = { PATH: folder + delimiter + process.env.PATH, BATON_CACHE: join(folder, "cache") };
    assert.match(prepareWith("xs", env), /has the integrity hash sha512-\S+, not sha512-ZBm4/);
    assert.deepEqual(readdirSync(env.BATON_CACHE, { recursive: true }), ["xs-1"]);
  }),
);

test("builders that race leave one whole folder", () =>
  inFolder(async (folder) => {
    const former = process.env.BATON_CACHE;
    process.env.BATON_CACHE = folder;
    const build = (name) =>
      cachedFolder("shared", async (draft) => {
        writeFileSync(join(draft, `${name}1`), "");
        await sleep(20);
        writeFileSync(join(draft, `${name}2`), "");
      });
    const [first, second] = await Promise.all([build("a"), build("b")]).finally(() => {
      process.env.BATON_CACHE = former ?? "";
    });
    assert.equal(first, second);
    assert.match(readdirSync(first).join(), /^(a1,a2|b1,b2)$/);
    assert.deepEqual(readdirSync(join(first, "..")), ["shared"]);
  }));

testOn(ENGINES, "an edited module is compiled again, and one that cannot load says why", (start) =>
  inFolder((folder) => {
    const main = join(folder, "main.js");
    writeFileSync(main, 'export { answer } from "./part.js";');
    const runWith = (source) => {
      writeFileSync(join(folder, "part.js"), source);
      return start(main).call("answer");
    };
    for (const value of [1, 1, 2]) assert.equal(runWith(`export const answer = () => ${value};`), value);
    assert.throws(() => runWith("\n\nexport const = 1;"), /SyntaxError: .*part\.js:3: /);
    assert.throws(() => runWith('throw new Error("at load"); export let answer;'), /threw Error: .*at load/);
    assert.throws(() => runWith('export * from "./absent.js";'), /cannot read .*absent\.js, imported by .*part\.js/);
    assert.throws(() => runWith('export * from "node:fs";'), /cannot load "node:fs", imported by .*part\.js/);
  }),
);

const childrenOf = (pid) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);

async function assertEnds(pid) {
  const isRunning = () => {
    try {
      return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
    } catch {
      return false;
    }
  };
  for (let tries = 0; tries < 500 && isRunning(); tries++) await sleep(20);
  if (!isRunning()) return;
  process.kill(Number(pid), "SIGKILL");
  assert.fail("the engine's process was still running");
}

if (existsSync("/proc/self/task")) {
  testOn(ENGINES, "close ends the process, and a process that dies is reported", async (start) => {
    const startProcess = () => {
      const before = childrenOf(process.pid);
      return [start("faults"), childrenOf(process.pid).find((pid) => !before.includes(pid))];
    };
    const [closed, closedPid] = startProcess();
    assert.match(closedPid, /^\d+$/);
    closed.close();
    await assertEnds(closedPid);

    const [killed, killedPid] = startProcess();
    process.kill(Number(killedPid), "SIGKILL");
    await assertEnds(killedPid);
    assert.throws(() => killed.call("echo"), { name: "EngineError", message: /ended unexpectedly/ });
  });

  testOn(ENGINES, "a guest in an endless loop dies with its parent, and leaves no file", (_, engine) =>
    inFolder(async (folder) => {
      const body = `await xs.prepareEngine("${engine}");
        const platform = { now: () => (console.log("spinning"), 0) };
        xs.startOnXs("${engine}", platform, { module: ${JSON.stringify(guestPath("faults"))} }).call("spin");`;
      const env = { ...process.env, TMPDIR: folder };
      const parent = spawn(process.execPath, script(body), { env, stdio: ["ignore", "pipe", "inherit"] });
      await once(parent.stdout, "data");
      const [guest] = childrenOf(parent.pid);
      await sleep(50);
      parent.kill("SIGKILL");
      assert.match(guest, /^\d+$/);
      await assertEnds(guest);
      assert.deepEqual(readdirSync(folder), []);
    }),
  );
}

test.run();

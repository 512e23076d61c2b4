// A bench for tests on real sockets: a scratch folder, and programs that end with the test.
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "./needs.js";
import { BATON } from "./scratch.js";
import { test } from "./test.js";

export const DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org";
const PATIENCE_MS = 20_000;
const running = new Set();
process.on("SIGTERM", () => process.exit(1));
process.on("exit", () => running.forEach((child) => child.kill()));

/** Waits until `look` returns something, and returns that. */
export async function until(what, look) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(10)) {
    const seen = await look();
    if (seen) return seen;
  }
  throw new Error(`waited in vain for ${what}`);
}

/** Takes from a growing list the first entry with these members that follows the last one taken. */
export function follow(name, entries) {
  let taken = 0;
  return (wanted) =>
    until(`${JSON.stringify(wanted)} from ${name}`, () => {
      const fits = (entry) => Object.entries(wanted).every(([key, value]) => entry[key] === value);
      const at = entries().findIndex((entry, index) => index >= taken && fits(entry));
      if (at >= 0) taken = at + 1;
      return entries()[at];
    });
}

class Program {
  stdout = "";
  /** Both streams. */
  output = "";
  status;

  constructor(title, command, args, options) {
    this.title = title;
    this.child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
    running.add(this.child);
    this.child.stdout.on("data", (text) => ((this.stdout += text), (this.output += text)));
    this.child.stderr.on("data", (text) => (this.output += text));
    this.child.on("close", (code, signal) => {
      running.delete(this.child);
      this.status = code ?? signal;
    });
    const next = follow(title, () => this.events);
    /** Waits for the next JSON event of that name. */
    this.next = (event, members) => next({ event, ...members });
  }

  get events() {
    return this.stdout.split("\n").slice(0, -1).map(JSON.parse);
  }

  async says(pattern) {
    await until(`${pattern} from ${this.title}`, () => pattern.test(this.output) || this.status !== undefined);
    if (!pattern.test(this.output)) throw new Error(`${this.title} ended without saying ${pattern}`);
    return this;
  }

  async ended() {
    await until(`the end of ${this.title}`, () => this.status !== undefined);
    return this;
  }

  stop(signal = "SIGINT") {
    this.child.kill(signal);
    return this.ended();
  }
}

class Bench {
  folder = mkdtempSync(join(tmpdir(), "baton-"));
  programs = [];
  /** For the programs that are started from now on. */
  env = {};
  /** Run when the test ends. */
  cleanups = [];

  path(name) {
    return join(this.folder, name);
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  start(name, args, title = name, options = {}) {
    const env = { PATH: process.env.PATH, HOME: this.folder, ...this.env };
    const program = new Program(title, name === "node" ? process.execPath : findProgram(name), args, {
      cwd: this.folder,
      env,
      ...options,
    });
    this.programs.push(program);
    return program;
  }

  /** Each argument may hold several words. */
  baton(...args) {
    const words = args.flatMap((each) => each.split(" "));
    return this.start("node", [BATON, ...words], `baton ${words.slice(0, 3).join(" ")}`);
  }

  net(...args) {
    return this.baton("net", ...args).says(/\bready\b/);
  }

  phone(uri, ...args) {
    return this.baton("phone", uri, "--json", ...args);
  }

  /** Returns the reply, and throws if it is a refusal. */
  async ctl(...args) {
    const { status, events, output } = await this.baton("ctl", "--json", ...args).ended();
    if (status !== 0) throw new Error(`baton ctl ${args.join(" ")}: ${output}`);
    return events[0];
  }

  async close() {
    for (const cleanup of this.cleanups) await cleanup();
    // Kamailio's workers end only if their parent has the time to tell them.
    await Promise.all(this.programs.map((each) => each.stop(each.title === "kamailio" ? "SIGTERM" : "SIGKILL")));
    rmSync(this.folder, { recursive: true });
  }
}

/** A test that gets a bench. Its file must have called `enterNamespace`. A failure shows what each program said. */
export function benchTest(name, needs, body) {
  test(name, ["namespace", ...needs], async () => {
    const bench = new Bench();
    try {
      await body(bench);
      const faulty = bench.programs.find(({ output }) => output.includes("Internal error"));
      if (faulty) throw new Error(`${faulty.title} had an internal error`);
    } catch (error) {
      for (const { title, output } of bench.programs) console.log(`\n--- ${title}\n${output.slice(-4000)}`);
      throw error;
    } finally {
      await bench.close();
    }
  });
}

// Plays built-in scenarios for the page. Virtual time takes all the processor that it can get, so each runs in a
// process of its own, behind the one that carries live voice.
import { fork, type ChildProcess } from "node:child_process";
import { getPriority, setPriority } from "node:os";
import { InputError } from "../lab/files/input-error.js";
import type { RunResult } from "../lab/play/run.js";
import { builtInNames, loadScenario } from "../lab/files/scenario.js";

const MOST_REPORTS = 12;
const TIME_LIMIT_MS = 120_000;
const NICENESS = 5;

export interface Played {
  readonly result: RunResult;
  readonly report: Uint8Array;
}

export class Scenarios {
  private readonly reports = new Map<string, Uint8Array>();
  private readonly abouts = new Map<string, string>();
  private running: ChildProcess | undefined;

  /** Reading them all at once would hold up the calls' voice. */
  async list(): Promise<{ name: string; about: string }[]> {
    for (const name of builtInNames().filter((each) => !this.abouts.has(each))) {
      this.abouts.set(name, loadScenario(name).about);
      await new Promise(setImmediate);
    }
    return Array.from(this.abouts, ([name, about]) => ({ name, about }));
  }

  reportOf(name: string): Uint8Array | undefined {
    return this.reports.get(name);
  }

  async run(wanted: unknown): Promise<RunResult> {
    const name = builtInNames().find((each) => each === wanted);
    if (!name) throw new InputError("there is no such built-in scenario");
    if (this.running) throw new InputError("another scenario is still running");
    const { result, report } = await this.play(name).finally(() => (this.running = undefined));
    this.reports.delete(name);
    this.reports.set(name, report);
    const [oldest = ""] = this.reports.keys();
    if (this.reports.size > MOST_REPORTS) this.reports.delete(oldest);
    return result;
  }

  close(): void {
    this.running?.kill();
  }

  private play(name: string): Promise<Played> {
    const options = { serialization: "advanced", timeout: TIME_LIMIT_MS, execArgv: [] as string[] } as const;
    const child = (this.running = fork(new URL("scenario-process.js", import.meta.url), [name], options));
    child.once("spawn", () => {
      try {
        if (child.pid) setPriority(child.pid, Math.min(19, getPriority() + NICENESS));
      } catch {
        // It is a process of its own all the same.
      }
    });
    return new Promise((resolve, reject) => {
      child.once("message", (played) => resolve(played as Played));
      child.on("error", reject);
      child.once("close", (status, signal) =>
        reject(new InputError(`${name} stopped with ${signal ?? `status ${status ?? 0}`}: see the terminal`)),
      );
    });
  }
}

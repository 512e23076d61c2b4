// Runs a compiled module on the XS engine, in lock-step with a Platform on the host. See docs/engines.md.
import { basename } from "node:path";
import type { Platform } from "../../../firmware/platform.js";
import { buildEngine, type BuiltEngine, type XsEngine } from "./build.js";
import { EngineError } from "./engine-error.js";
import { Session } from "./session.js";

export { EngineError, type XsEngine };

export interface XsProgram {
  /** The absolute path of a compiled module. Its `start(platform, settings)` is called, if it has one. */
  readonly module: string;
  /** JSON. */
  readonly settings: unknown;
}

export interface XsOptions {
  /** On `rv32`, the size of the block that holds stack, slots and chunks. `xs` has no cap. */
  readonly capBytes?: number;
  /** Collects after each callback that could have set a new peak. */
  readonly measurePeak?: boolean;
  /** 384 unless given. */
  readonly stackSlots?: number;
}

export interface XsMemory {
  /** After a collection, above the level before `start`. */
  readonly liveBytes: number;
  readonly peakLiveBytes: number;
  /** The cap that is in force. */
  readonly capBytes: number | undefined;
  /** Property names made since the modules loaded. XS never frees them. */
  readonly keys: number;
}

export interface XsDevice {
  /** Ends the engine's process. Timers and sockets stay with the platform, and their callbacks are dropped. */
  close(): void;
  memory(): XsMemory;
  /** Instructions retired in `start`, callbacks and calls so far. Only on `rv32`. */
  instructions(): number;
  /** Calls `exportName(argument, platform)` in the module, with JSON in and out. */
  call(exportName: string, argument?: unknown): unknown;
}

const DEFAULT_STACK_SLOTS = 384;

const builds = new Map<XsEngine, Promise<BuiltEngine>>();
const ready = new Map<XsEngine, BuiltEngine>();

/** Fetches and compiles the engine, unless the cache has it. */
export async function prepareEngine(engine: XsEngine): Promise<void> {
  const build = builds.get(engine) ?? buildEngine(engine);
  builds.set(engine, build);
  try {
    ready.set(engine, await build);
  } catch (error) {
    builds.delete(engine);
    throw error;
  }
}

function checkRange(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new EngineError(`${name} must be a whole number from ${least} to ${most}, not ${value}.`);
}

const toJson = (value: unknown) => (value === undefined ? undefined : JSON.stringify(value));

export function startOnXs(engine: XsEngine, platform: Platform, program: XsProgram, options: XsOptions = {}): XsDevice {
  const built = ready.get(engine);
  if (!built) throw new EngineError(`The ${engine} engine is not ready: await prepareEngine("${engine}") first.`);
  const { measurePeak = false, stackSlots = DEFAULT_STACK_SLOTS } = options;
  checkRange("stackSlots", stackSlots, 64, 0x4000);
  // The stack, at 16 bytes to the slot, may take half of the block.
  if (options.capBytes !== undefined)
    checkRange("capBytes", options.capBytes, Math.max(0x2000, stackSlots * 32), 2 ** 24);
  const capBytes = engine === "rv32" ? options.capBytes : undefined;

  const session = new Session(built, platform, `${basename(program.module)} on ${engine}`);
  try {
    session.run("boot", capBytes ?? 0, stackSlots, measurePeak, platform.bus !== undefined, program.module);
    session.run("start", toJson(program.settings));
  } catch (error) {
    session.close();
    throw error;
  }
  return {
    close: () => session.close(),
    memory() {
      const result = session.run("memory");
      return { liveBytes: result.integer(), peakLiveBytes: result.integer(), capBytes, keys: result.integer() };
    },
    instructions() {
      if (engine !== "rv32") throw new EngineError("Only the rv32 engine counts instructions.");
      return session.run("instructions").real();
    },
    call(exportName, argument) {
      const json = session.run("call", exportName, toJson(argument)).text();
      return json === "" ? undefined : (JSON.parse(json) as unknown);
    },
  };
}

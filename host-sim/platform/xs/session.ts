// Takes turns with one guest process: a command goes down, and its requests are served until it returns.
import type { Platform } from "../../../firmware/platform.js";
import type { BuiltEngine } from "./build.js";
import { Channel } from "./channel.js";
import { EngineError } from "./engine-error.js";
import { ModuleStore } from "./modules.js";
import { PlatformServer } from "./platform-server.js";
import { type Command, COMMANDS, type Field, type FrameReader, type Request, REQUESTS } from "./protocol.js";

export class Session {
  private readonly channel: Channel;
  private readonly modules: ModuleStore;
  private readonly server: PlatformServer;
  private running = false;
  private endedBy: string | undefined;

  /** `label` starts the message of every error. */
  constructor(
    engine: BuiltEngine,
    platform: Platform,
    private readonly label: string,
  ) {
    this.channel = new Channel(engine.command);
    this.modules = new ModuleStore(engine.key);
    this.server = new PlatformServer(platform, (command, ...fields) => this.deliver(command, fields));
  }

  /** Returns the fields of the result. */
  run(command: Command, ...fields: Field[]): FrameReader {
    const result = this.deliver(command, fields);
    if (!result) throw new EngineError(`${this.label} is no longer running: ${this.endedBy ?? ""}`);
    return result;
  }

  close(reason = "it was closed."): void {
    if (this.isClosed()) return;
    this.endedBy = reason;
    this.channel.close();
  }

  private isClosed(): boolean {
    return this.endedBy !== undefined;
  }

  private deliver(command: Command, fields: Field[]): FrameReader | undefined {
    if (this.isClosed()) return undefined;
    // The guest does not wait for calls that have no result, so it is already past the place where this belongs.
    if (this.running)
      throw new EngineError(`${this.label} got "${command}" from inside one of its own platform calls.`);
    this.running = true;
    let end;
    try {
      end = this.serveUntilReturn(this.channel.exchange([COMMANDS.indexOf(command), ...fields]));
    } catch (error) {
      this.close(error instanceof Error ? error.message : String(error));
      throw error;
    } finally {
      this.running = false;
    }
    if (end?.request === "threw") throw new EngineError(`${this.label} threw ${end.from.text()}`);
    return end?.from;
  }

  private serveUntilReturn(from: FrameReader): { request: "done" | "threw"; from: FrameReader } | undefined {
    for (;;) {
      const request = REQUESTS[from.integer()];
      if (request === "done" || request === "threw") return { request, from };
      if (request === "aborted") throw new EngineError(`${this.label} stopped: ${from.text()}`);
      if (request === undefined) throw new EngineError(`${this.label} sent something unreadable.`);
      const answer = this.serve(request, from);
      if (this.isClosed()) return undefined;
      if (answer) from = this.channel.exchange(answer);
    }
  }

  private serve(request: Exclude<Request, "done" | "threw" | "aborted">, from: FrameReader): Field[] | undefined {
    switch (request) {
      case "findModule":
        return [this.modules.find(from.text(), from.text())];
      case "loadModule": {
        const { compiled, bytes } = this.modules.load(from.text());
        return [compiled, bytes];
      }
      case "keepBytecode":
        this.modules.keep(from.text(), from.bytes());
        return undefined;
      default:
        return this.server.serve(request, from);
    }
  }
}

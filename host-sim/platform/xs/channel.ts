// A child process behind two blocking pipes. Node's own pipes cannot be read synchronously, so these are named ones.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EngineError } from "./engine-error.js";
import { encodeFrame, type Field, FrameReader } from "./protocol.js";
import { findProgram, requireTool } from "./tools.js";

interface Pipe {
  readonly reader: number;
  readonly writer: number;
}

function openPipe(path: string): Pipe {
  // Opening one end alone would wait for the other.
  const both = openSync(path, "r+");
  const pipe = { reader: openSync(path, "r"), writer: openSync(path, "w") };
  closeSync(both);
  return pipe;
}

function openPipes(): [Pipe, Pipe] {
  const folder = mkdtempSync(join(tmpdir(), "baton-xs-"));
  try {
    execFileSync(requireTool("mkfifo"), ["down", "up"], { cwd: folder });
    return [openPipe(join(folder, "down")), openPipe(join(folder, "up"))];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const ended = (cause?: unknown) => new EngineError("The engine's process ended unexpectedly.", { cause });

export class Channel {
  private readonly child: ChildProcess;
  private readonly input: number;
  private readonly output: number;
  private buffer = Buffer.allocUnsafe(0x10000);

  constructor(command: readonly string[]) {
    // A waiting guest leaves when its pipe closes. One in an endless loop needs the kernel to end it.
    const setpriv = findProgram("setpriv");
    const [program = "", ...args] = setpriv ? [setpriv, "--pdeathsig", "KILL", ...command] : command;
    const [down, up] = openPipes();
    this.child = spawn(program, args, { stdio: [down.reader, up.writer, "inherit"] });
    // A failure to start shows as a closed pipe.
    this.child.on("error", () => undefined).unref();
    closeSync(down.reader);
    closeSync(up.writer);
    this.output = down.writer;
    this.input = up.reader;
  }

  /** Sends a frame and waits for the next. The result is valid until the next exchange. */
  exchange(fields: readonly Field[]): FrameReader {
    const frame = encodeFrame(fields);
    try {
      for (let at = 0; at < frame.length;) at += writeSync(this.output, frame, at);
    } catch (cause) {
      throw ended(cause);
    }
    let filled = 0;
    let size = 4;
    while (filled < size) {
      if (size > this.buffer.length) this.buffer = Buffer.concat([this.buffer], size);
      const count = readSync(this.input, this.buffer, filled, this.buffer.length - filled, null);
      if (count === 0) throw ended();
      filled += count;
      if (filled >= 4) size = 4 + this.buffer.readUInt32LE();
    }
    return new FrameReader(this.buffer.subarray(4, size));
  }

  close(): void {
    this.child.kill("SIGKILL");
    closeSync(this.input);
    closeSync(this.output);
  }
}

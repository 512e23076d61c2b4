// What a run leaves on disk and shows in the terminal.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { styleText } from "node:util";
import { InputError } from "../../lab/files/input-error.js";
import type { Run } from "../../lab/play/run.js";
import { renderLadder } from "../../trace/ladder/ladder-text.js";
import { renderReport } from "../../trace/report/report.js";

const DEFAULT_WIDTH = 120;

/** The capture goes to disk whenever this much of it has gathered. */
const CAPTURE_CHUNK_BYTES = 256 * 1024;

/** Plays a run whose capture streams into the folder, and then writes its result and report there. */
export async function recordInto<Played extends Run>(
  folder: string,
  play: (writeCapture: (bytes: Uint8Array) => void) => Promise<Played>,
): Promise<Played> {
  let chunk: Uint8Array[] = [];
  let size = 0;
  let flag = "w";
  const flush = () => {
    writeFiles(folder, { "trace.pcap": Buffer.concat(chunk) }, flag);
    [chunk, size, flag] = [[], 0, "a"];
  };
  const played = await play((bytes) => {
    chunk.push(bytes);
    if ((size += bytes.length) >= CAPTURE_CHUNK_BYTES) flush();
  });
  flush();
  writeFiles(folder, {
    "result.json": `${JSON.stringify(played.result, undefined, 2)}\n`,
    "report.html": renderReport(played.recording),
  });
  return played;
}

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>, flag = "w"): void {
  try {
    mkdirSync(folder, { recursive: true });
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content, { flag });
  } catch (error) {
    throw new InputError(`Cannot write to ${folder}: ${(error as Error).message}`);
  }
}

const hasColors = () => process.stdout.isTTY && process.stdout.hasColors();
const paint = (style: "green" | "red", text: string) => (hasColors() ? styleText(style, text) : text);

export function printLadder(recording: Pick<Run["recording"], "ladder">, full: boolean): void {
  const width = process.stdout.columns || DEFAULT_WIDTH;
  console.log(`${renderLadder(recording, { width, color: hasColors(), full })}\n`);
}

export function printRun(run: Run, folder: string, full: boolean): void {
  printLadder(run.recording, full);
  printOutcome(run, folder);
}

export function printOutcome({ result, recording }: Run, folder: string): void {
  const lines: string[] = [];
  const failed = result.expectations.filter(({ passed }) => !passed);
  for (const { text, seen } of failed) lines.push(paint("red", `Failed: ${text}`), `  Seen: ${seen ?? ""}`);
  const met = `${result.expectations.length - failed.length} of ${result.expectations.length} expectations met`;
  lines.push(
    `${paint(result.passed ? "green" : "red", result.passed ? "Passed" : "Failed")}: ${result.scenario} on ${result.real ? "real sockets" : `${result.engine}, seed ${result.seed}`}; ${met}`,
  );
  if (result.voiceGapMs !== undefined) {
    const heard = recording.voices.flatMap(({ listener, talker, gaps }) =>
      gaps.map(({ gapMs }) => `${listener} hearing ${talker} ${gapMs} ms`),
    );
    lines.push(`Voice gap: ${result.voiceGapMs} ms (${heard.join(", ")})`);
  }
  for (const [device, { peakLiveBytes, capBytes }] of Object.entries(result.memory ?? {})) {
    lines.push(`Memory of ${device}: ${peakLiveBytes} bytes live at the peak, in a heap of ${capBytes ?? 0}`);
  }
  lines.push(`Report: ${join(folder, "report.html")}`, `Capture: ${join(folder, "trace.pcap")}`);
  if (!result.passed) lines.push(`Replay: ${recording.replay}`);
  console.log(lines.join("\n"));
}

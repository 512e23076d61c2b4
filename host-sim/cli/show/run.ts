import { basename, join } from "node:path";
import { createInterface } from "node:readline/promises";
import { setFlagsFromString } from "node:v8";
import { SingleBar } from "cli-progress";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { excerpt, refuse } from "../../lab/files/input-error.js";
import { readSubscriberFile } from "../../lab/files/subscriber-file.js";
import { Choice, type Wish } from "../../show/choice.js";
import { CaptureFile } from "../../show/reading/capture-file.js";
import { readEspTable } from "../../show/reading/esp-table.js";
import { canonicalAddress } from "../../show/reading/ip.js";
import { MOST_DRAWN_CALLS, SurveyedCapture } from "../../show/show.js";
import { renderReport } from "../../trace/report/report.js";
import { oneLine } from "../../trace/text.js";
import { writeFiles } from "../shared/run-output.js";
import { aboutOf, printCalls, printJson, printText, tooManyOf } from "./output.js";

const MEGABYTE = 2 ** 20;
/** A smaller file is read before a bar could be seen. */
const LARGE_BYTES = 20 * MEGABYTE;

export interface ShowFlags extends Wish {
  readonly out?: string;
  readonly json?: boolean;
  readonly full?: boolean;
  readonly name?: readonly { readonly address: string; readonly port: number | undefined; readonly name: string }[];
  readonly subscribers?: string;
  readonly espKeys?: string;
}

/** It starts anew for each reading of the file. */
function progressOf({ size }: CaptureFile): ((bytes: number) => void) | undefined {
  if (size < LARGE_BYTES) return undefined;
  const format = "{bar} {value} of {total} MB, {eta_formatted} to go";
  const bar = new SingleBar({
    format,
    stream: process.stderr,
    noTTYOutput: true,
    notTTYSchedule: 10_000,
    etaBuffer: 200,
    barsize: 30,
  });
  return (bytes) => {
    if (!bar.isActive) bar.start(Math.ceil(size / MEGABYTE), 0);
    bar.update(Math.ceil(bytes / MEGABYTE));
    if (bytes === size) bar.stop();
  };
}

function namesOf({ name = [] }: ShowFlags): Map<string, string> {
  return new Map(
    name.map(({ address: written, port, name: given }) => {
      const address = canonicalAddress(written);
      return [port === undefined ? address : formatEndpoint({ address, port }), oneLine(given)];
    }),
  );
}

/** Nothing if the user wants none. */
async function askWhich(capture: SurveyedCapture, among: Choice | undefined): Promise<Choice | undefined> {
  printCalls(capture, among);
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const asked = terminal.question("Which call shall be drawn? Give its number, or nothing for none: ").catch(() => "");
  const call = (await Promise.race([asked, closed])).trim();
  terminal.close();
  return call === "" ? among : new Choice(capture.survey, { call });
}

export async function show(path: string, flags: ShowFlags): Promise<void> {
  const title = path === "-" ? "standard input" : path;
  if (path === "-" && process.stdin.isTTY)
    refuse("Standard input is a terminal: pipe a capture into it, or name a file.");
  const subscribers =
    flags.subscribers === undefined ? undefined : readSubscriberFile(flags.subscribers, console.error);
  const espKeys = flags.espKeys === undefined ? undefined : readEspTable(flags.espKeys);
  // Left to itself, V8 lets the heap grow to four times what is alive before it collects.
  setFlagsFromString("--heap-growing-percent=25");
  const file = await CaptureFile.open(path);
  try {
    const options = { title, subscribers, espKeys, names: namesOf(flags), onProgress: progressOf(file) };
    const capture = await SurveyedCapture.read(file, options);
    let choice = (flags.call ?? flags.number) === undefined ? undefined : new Choice(capture.survey, flags);
    const mayAsk = !flags.json && process.stdin.isTTY && process.stdout.isTTY;
    if (mayAsk && capture.countCalls(choice) > MOST_DRAWN_CALLS) choice = await askWhich(capture, choice);
    const drawn = await capture.draw(choice);
    if (flags.number !== undefined && choice?.dialogs.size === 0)
      refuse(`No call or registration in ${title} is from or to "${excerpt(flags.number)}".`);

    const name = path === "-" ? "capture" : basename(path);
    const folder = flags.out ?? join("out", name.replace(/(?<=.)(?:\.p?cap(?:ng)?)?(?:\.gz)?$/i, ""));
    const about = [aboutOf(capture), ...capture.notes, ...(drawn ? [] : [tooManyOf(capture, choice)])].join(" ");
    const findings = capture.findingsIn(choice).map(({ kind, text, frame, at }) => ({ kind, text, frame, at }));
    writeFiles(folder, { "report.html": renderReport({ name, about, findings, ...drawn }) });
    const report = join(folder, "report.html");
    if (flags.json) await printJson(capture, choice, report);
    else printText(capture, choice, drawn, report, flags.full === true);
  } finally {
    await file.close();
  }
}

// What `baton show` prints.
import { setImmediate } from "node:timers/promises";
import type { Choice } from "../../show/choice.js";
import { MOST_DRAWN_CALLS, type Drawn, type SurveyedCapture } from "../../show/show.js";
import { counted, longestGapMs, type ListedCall } from "../../show/summary.js";
import { formatTime } from "../../trace/ladder/drawing.js";
import { oneLine } from "../../trace/text.js";
import { printLadder } from "../shared/run-output.js";

const MOST_LISTED_CALLS = 1000;
const CALLS_AT_ONCE = 1000;

export function aboutOf({ reading, survey }: SurveyedCapture): string {
  const parts = [counted(survey.sipMessages, "SIP message"), counted(survey.voices.packets, "RTP packet")];
  return `${counted(reading.frames, "frame")} in ${formatTime(reading.endAt)} s, with ${parts.join(", ")} and ${counted(survey.calls.length, "call")}.`;
}

export const tooManyOf = (capture: SurveyedCapture, choice: Choice | undefined) =>
  `Up to ${MOST_DRAWN_CALLS} calls are drawn, and these are ${capture.countCalls(choice).toLocaleString("en")}. Which shall be? Choose with --call N or --number NUMBER.`;

function lineOf({ number, at, from, to, status, voiceGapMs, callId }: ListedCall): string {
  const outcome = `${status ?? "no final response"}${voiceGapMs === undefined ? "" : `, voice gap ${voiceGapMs} ms`}`;
  return `${String(number).padStart(4)}  ${oneLine(`${formatTime(at)} s, ${from} calls ${to}: ${outcome} (${callId})`)}`;
}

export function printCalls(capture: SurveyedCapture, choice: Choice | undefined): void {
  const lines: string[] = [];
  for (const call of capture.calls(choice)) if (lines.push(lineOf(call)) === MOST_LISTED_CALLS) break;
  const more = capture.countCalls(choice) - lines.length;
  if (more > 0) lines.push(`      and ${more.toLocaleString("en")} more, which --json lists`);
  if (lines.length > 0) console.log(`Calls:\n${lines.join("\n")}`);
}

export function printText(
  capture: SurveyedCapture,
  choice: Choice | undefined,
  drawn: Drawn | undefined,
  report: string,
  full: boolean,
): void {
  if (drawn && drawn.ladder.rows.length > 0) printLadder(drawn, full);
  const hosts = drawn?.ladder.columns.flatMap(({ title, address }) => (address ? `${title} is ${address}` : []));
  if (hosts?.length) console.log(`Hosts: ${hosts.join(", ")}`);
  printCalls(capture, choice);
  const findings = capture.findingsIn(choice).map(({ frame, text }) => `  frame ${frame}: ${text}`);
  const lines = [findings.length > 0 ? "Findings:" : "No findings.", ...findings, aboutOf(capture), ...capture.notes];
  console.log([...lines, `Report: ${report}`, ...(drawn ? [] : [tooManyOf(capture, choice)])].join("\n"));
}

/** A line for each call and finding, written in batches: a large capture's whole text would not fit in memory. */
export async function printJson(capture: SurveyedCapture, choice: Choice | undefined, report: string): Promise<void> {
  const { reading, survey, notes } = capture;
  const gaps = capture.gapsIn(choice);
  const head = {
    frames: reading.frames,
    sipMessages: survey.sipMessages,
    voiceGapMs: longestGapMs(gaps),
    notes,
    report,
  };
  console.log(`${JSON.stringify(head).slice(0, -1)},"calls":[`);
  let [batch, left] = [[] as string[], capture.countCalls(choice)];
  for (const call of capture.calls(choice)) {
    batch.push(JSON.stringify(call) + (--left > 0 ? "," : ""));
    if (batch.length < CALLS_AT_ONCE && left > 0) continue;
    console.log(batch.join("\n"));
    batch = [];
    await setImmediate();
  }
  const findings = capture.findingsIn(choice).map(({ kind, text, frame, at, leg }) => {
    const callId = leg?.calls[0]?.key ?? leg?.key;
    return JSON.stringify({ kind, text, frame, at, callId: callId?.includes(" ") ? undefined : callId });
  });
  console.log(`],"findings":[\n${findings.join(",\n")}\n]}`);
}

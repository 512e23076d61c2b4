// Fills the report's page from its data.
import { formatTime } from "../ladder/drawing.js";
import type { Line } from "../ladder/row.js";
import type { ReportData, ReportedFinding } from "../report/report.js";
import { byId, element, pageData } from "./dom.js";
import { LadderPanel } from "./panel.js";
import { voiceTimelines } from "./voices.js";

const report = pageData() as ReportData;
const panel = new LadderPanel(report.name);

function addCheck(className: string, said: string, onclick: () => void): void {
  byId("expectations").append(element("li", { className }, element("button", { type: "button", onclick }, said)));
}

function showFindings(findings: readonly ReportedFinding[]): void {
  Object.assign(byId("checks"), { open: true, hidden: false });
  byId("checks-summary").append(`${findings.length || "No"} finding${findings.length === 1 ? "" : "s"}`);
  for (const { kind, text, frame, at } of findings) {
    const isItsLine = (line: Line) => line.kind !== "arrow" && line.text === text && line.at >= at;
    const said = `Frame ${frame} · ${formatTime(at)} s · ${text}`;
    addCheck(kind === "handover" ? "Radio" : "failed", said, () => panel.jumpToLine(isItsLine, at));
  }
}

function showRun({ engine = "", seed = 0, real, replay, expectations }: ReportData): void {
  const failures = expectations.filter(({ passed }) => !passed);
  const verdict = failures.length > 0 ? "failed" : "passed";
  Object.assign(byId("verdict"), { className: verdict, textContent: verdict, hidden: expectations.length === 0 });
  byId("run").append(`${real ? "On real sockets" : `Engine ${engine}, seed ${seed}`}.${replay && " Play it again:"}`);
  Object.assign(byId("replay"), { textContent: replay, hidden: replay === "" });

  Object.assign(byId("checks"), { open: failures.length > 0, hidden: expectations.length === 0 });
  byId("checks-summary").append(`${expectations.length - failures.length} of ${expectations.length} expectations met`);
  for (const { passed, text, seen, at } of expectations) {
    const isItsLine = (line: Line) => !passed && line.kind === "failed" && line.at === at && line.text.includes(text);
    const said = `${passed ? "✓" : "✗"} ${formatTime(at)} s · ${text}${!passed && seen ? ` · seen: ${seen}` : ""}`;
    addCheck(passed ? "passed" : "failed", said, () => panel.jumpToLine(isItsLine, at));
  }
}

byId("name").append(report.name);
byId("about").append(report.about);
if (report.findings) showFindings(report.findings);
else showRun(report);
byId("panel").hidden = report.everyHop.length === 0 && report.findings !== undefined;
byId("voices").append(...voiceTimelines(report, (time) => panel.jumpToTime(time)));
byId("voices").hidden = !byId("voices").hasChildNodes();
panel.show(report);

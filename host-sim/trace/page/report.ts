// Fills the report's page from its data.
import { formatTime } from "../ladder/drawing.js";
import type { Line } from "../ladder/row.js";
import type { ReportData } from "../report/report.js";
import { byId, element, pageData } from "./dom.js";
import { LadderPanel } from "./panel.js";
import { voiceTimelines } from "./voices.js";

const report = pageData() as ReportData;
const panel = new LadderPanel(report.name);

function showSummary({ name, about, engine, seed, real, replay, expectations }: ReportData): void {
  const failures = expectations.filter(({ passed }) => !passed);
  const verdict = failures.length > 0 ? "failed" : "passed";
  byId("name").append(name);
  Object.assign(byId("verdict"), { className: verdict, textContent: verdict, hidden: expectations.length === 0 });
  byId("about").append(about);
  byId("run").append(`${real ? "On real sockets" : `Engine ${engine}, seed ${seed}`}.${replay && " Play it again:"}`);
  Object.assign(byId("replay"), { textContent: replay, hidden: replay === "" });

  Object.assign(byId("checks"), { open: failures.length > 0, hidden: expectations.length === 0 });
  byId("checks-summary").append(`${expectations.length - failures.length} of ${expectations.length} expectations met`);
  for (const { passed, text, seen, at } of expectations) {
    const isItsLine = (line: Line) => !passed && line.kind === "failed" && line.at === at && line.text.includes(text);
    const said = `${passed ? "✓" : "✗"} ${formatTime(at)} s · ${text}${!passed && seen ? ` · seen: ${seen}` : ""}`;
    const button = element("button", { type: "button", onclick: () => panel.jumpToLine(isItsLine, at) }, said);
    byId("expectations").append(element("li", { className: passed ? "passed" : "failed" }, button));
  }
}

showSummary(report);
byId("voices").append(...voiceTimelines(report, (time) => panel.jumpToTime(time)));
byId("voices").hidden = !byId("voices").hasChildNodes();
panel.show(report);

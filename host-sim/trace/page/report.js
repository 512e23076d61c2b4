// Fills the report's page from its data.
import { formatTime } from "#host-sim/trace/ladder/drawing.js";
import { byId, element } from "./dom.js";
import { LadderPanel } from "./panel.js";
import { voiceTimelines } from "./voices.js";

const report = JSON.parse(byId("data").textContent);
const panel = new LadderPanel(report.name);
const { view } = panel;

function showSummary({ name, about, engine, seed, replay, expectations }) {
  const failures = expectations.filter(({ passed }) => !passed);
  const verdict = failures.length > 0 ? "failed" : "passed";
  byId("name").append(name);
  Object.assign(byId("verdict"), { className: verdict, textContent: verdict, hidden: expectations.length === 0 });
  byId("about").append(about);
  byId("run").append(`Engine ${engine}, seed ${seed}.${replay && " Play it again:"}`);
  Object.assign(byId("replay"), { textContent: replay, hidden: replay === "" });

  Object.assign(byId("checks"), { open: failures.length > 0, hidden: expectations.length === 0 });
  byId("checks-summary").append(`${expectations.length - failures.length} of ${expectations.length} expectations met`);
  for (const { passed, text, seen, at } of expectations) {
    const marked = (line) => line.kind === "failed" && line.at === at && line.text.includes(text);
    const onclick = () =>
      !passed && view.lines.some(marked) ? view.jumpTo(view.lines.findIndex(marked)) : panel.jumpToTime(at);
    const said = `${passed ? "✓" : "✗"} ${formatTime(at)} s · ${text}${!passed && seen ? ` · seen: ${seen}` : ""}`;
    const button = element("button", { type: "button", onclick }, said);
    byId("expectations").append(element("li", { className: passed ? "passed" : "failed" }, button));
  }
}

showSummary(report);
byId("voices").append(...voiceTimelines(report, (time) => panel.jumpToTime(time)));
byId("voices").hidden = !byId("voices").hasChildNodes();
panel.show(report);

// The built-in scenarios: each can be run, and then its report opened.
import { byId, element, setText } from "../../trace/page/dom.js";
import type { ListedScenario, RunResult } from "../page-data.js";
import { addressOf, reasonOf, server } from "./api.js";

/** The words that people search for, and those that the scenarios' names have for the same things. */
const SYNONYMS = { srvcc: "handover", transfer: "move", register: "registration", emergency: "sos 112 911" };

type Outcome = Pick<RunResult, "passed" | "voiceGapMs"> & { readonly met: number; readonly of: number };

/** The scenario whose report this tab was opened for. */
export const wantedReport = () => new URLSearchParams(location.search).get("report");

/** The server keeps only its latest reports. A scenario gives the same one each time, so it is played again. */
export async function openReport(name: string): Promise<void> {
  const status = element("p", { role: "status" }, `Opening the report of ${name}…`);
  document.body.replaceChildren(status);
  try {
    if (!(await server.hasReport(name))) await server.runScenario(name);
    location.replace(addressOf("/report", { name }));
  } catch (error) {
    setText(status, `The report of ${name} cannot be opened: ${reasonOf(error)}`);
  }
}

function describeOutcome(name: string, { passed, met, of, voiceGapMs }: Outcome): (Node | string)[] {
  return [
    element("b", { className: passed ? "passed" : "failed" }, passed ? "Passed" : "Failed"),
    ` · ${met} of ${of} expectations met${voiceGapMs === undefined ? "" : ` · voice gap ${voiceGapMs} ms`} · `,
    element("a", { href: addressOf("/", { report: name }), target: "_blank", rel: "noopener" }, "Open the report"),
  ];
}

/** Outcomes are kept in the tab, so that they outlast a reload. `run` is that of the lab. */
function scenarioItem({ name, about }: ListedScenario, run: number): HTMLElement {
  const key = `${run} ${name}`;
  const status = element("p", { role: "status" });
  const kept = sessionStorage.getItem(key);
  if (kept) status.append(...describeOutcome(name, JSON.parse(kept) as Outcome));
  const button = element("button", { type: "button", ariaLabel: `Run ${name}` }, "Run");
  let isRunning = false;
  button.onclick = async () => {
    if (isRunning) return;
    isRunning = true;
    status.replaceChildren("Running…");
    try {
      const { passed, voiceGapMs, expectations } = await server.runScenario(name);
      const outcome = { passed, voiceGapMs, met: expectations.filter((each) => each.passed).length };
      const whole = { ...outcome, of: expectations.length };
      sessionStorage.setItem(key, JSON.stringify(whole));
      status.replaceChildren(...describeOutcome(name, whole));
      if (document.activeElement === button) status.querySelector("a")?.focus();
    } catch (error) {
      status.replaceChildren(element("span", { className: "failed" }, reasonOf(error)));
    }
    isRunning = false;
  };
  const said = element("div", {}, element("b", {}, name), element("p", { className: "aside" }, about), status);
  return element("li", {}, button, said);
}

function wordsOf({ name, about }: ListedScenario): string {
  const synonyms = Object.entries(SYNONYMS).flatMap(([word, others]) => (name.includes(word) ? others : []));
  return [name, about, ...synonyms].join(" ").toLowerCase();
}

export function offerScenarios(run: number): void {
  const dialog = byId("scenarios", HTMLDialogElement);
  const search = byId("scenario-search", HTMLInputElement);
  let items: { element: HTMLElement; words: string }[] = [];
  const filter = () => {
    const wanted = search.value.toLowerCase().split(/\s+/);
    for (const item of items) item.element.hidden = !wanted.every((word) => item.words.includes(word));
  };
  search.oninput = filter;
  byId("close-scenarios").onclick = () => dialog.close();
  byId("open-scenarios").onclick = async () => {
    dialog.showModal();
    if (items.length > 0) return;
    try {
      items = (await server.scenarios()).map((each) => ({ element: scenarioItem(each, run), words: wordsOf(each) }));
      byId("scenario-list").replaceChildren(...items.map((item) => item.element));
      setText(byId("scenario-refusal"), "");
      filter();
    } catch (error) {
      setText(byId("scenario-refusal"), reasonOf(error));
    }
  };
}

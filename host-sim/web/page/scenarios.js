// The built-in scenarios: each can be run, and then its report opened.
import { byId, element, setText } from "../../trace/page/dom.js";
import { addressOf, ask } from "./api.js";

function outcomeOf(name, { passed, expectations, voiceGapMs }) {
  const met = `${expectations.filter((each) => each.passed).length} of ${expectations.length} expectations met`;
  return [
    element("b", { className: passed ? "passed" : "failed" }, passed ? "Passed" : "Failed"),
    ` · ${met}${voiceGapMs === undefined ? "" : ` · voice gap ${voiceGapMs} ms`} · `,
    element("a", { href: addressOf("/report", { name }), target: "_blank", rel: "noopener" }, "Open the report"),
  ];
}

function scenarioItem({ name, about }) {
  const outcome = element("p", { role: "status" });
  const run = element("button", { type: "button", ariaLabel: `Run ${name}` }, "Run");
  let isRunning = false;
  run.onclick = async () => {
    if (isRunning) return;
    isRunning = true;
    outcome.replaceChildren("Running…");
    try {
      outcome.replaceChildren(...outcomeOf(name, await ask("/scenarios", { body: { name } })));
      if (document.activeElement === run) outcome.lastChild.focus();
    } catch ({ message }) {
      outcome.replaceChildren(element("span", { className: "failed" }, message));
    }
    isRunning = false;
  };
  const said = element("div", {}, element("b", {}, name), element("p", { className: "aside" }, about), outcome);
  return element("li", {}, run, said);
}

export function offerScenarios() {
  const list = byId("scenario-list");
  const filter = () => {
    const wanted = byId("scenario-search").value.trim().toLowerCase();
    for (const item of list.children) item.hidden = !item.textContent.toLowerCase().includes(wanted);
  };
  byId("scenario-search").oninput = filter;
  byId("close-scenarios").onclick = () => byId("scenarios").close();
  byId("open-scenarios").onclick = async () => {
    byId("scenarios").showModal();
    if (list.hasChildNodes()) return;
    try {
      list.replaceChildren(...(await ask("/scenarios")).map(scenarioItem));
      setText(byId("scenario-refusal"), "");
      filter();
    } catch ({ message }) {
      setText(byId("scenario-refusal"), message);
    }
  };
}

// Keeps the live page up to date, by asking the server what has changed.
import { byId, setText } from "../../trace/page/dom.js";
import { LadderPanel } from "../../trace/page/panel.js";
import { AlarmList } from "./alarms.js";
import { addressOf, ask } from "./api.js";
import { GrowingLadder } from "./growing-ladder.js";
import { LinkSettings } from "./links.js";
import { NetworkMap } from "./map.js";
import { memoryOf } from "./phone-card.js";
import { PhoneList } from "./phones.js";
import { offerScenarios } from "./scenarios.js";

const ASK_MS = 250;
const RETRY_MS = 1500;
/** Drawing the ladder takes at most this share of the time, however long it is. */
const DRAWING_SHARE = 0.2;

const lab = JSON.parse(byId("data").textContent);
let wake = () => undefined;
const askNow = () => wake();
const panel = new LadderPanel("baton", { grows: true });
const growing = new GrowingLadder(lab.anchors);
const phoneList = new PhoneList(lab, askNow);
const networkMap = new NetworkMap(lab.nodes, (name) => panel.toggleNode(name));
const linkSettings = new LinkSettings(askNow);
const alarmList = new AlarmList(lab.nodes, (time) => panel.jumpToTime(time), askNow);
let isLadderStale = false;
let nextDrawing = 0;

function showConnection(text, className) {
  setText(byId("connection"), text);
  byId("connection").className = `badge ${className}`;
  document.body.classList.toggle("cut-off", className === "failed");
}

function showLab({ now, devices, links, alarms, ladder }) {
  const phones = devices.filter(({ isNode }) => !isNode);
  const news = growing.take(ladder);
  phoneList.show(phones);
  networkMap.show(phones, ladder.more ? [] : news, now);
  linkSettings.show(links);
  alarmList.show(alarms);
  const msc = devices.find(({ name }) => name === "msc");
  setText(byId("msc"), msc?.online === false ? "MSC: offline" : msc?.status ? `MSC: ${memoryOf(msc.status)}` : "");

  const start = performance.now();
  isLadderStale ||= ladder.rows.length > 0;
  if (!isLadderStale || start < nextDrawing) return;
  panel.show(growing.data);
  isLadderStale = false;
  nextDrawing = start + (performance.now() - start) / DRAWING_SHARE;
}

/** Returns how long to wait before the next time. */
async function update() {
  if (document.hidden) return RETRY_MS;
  const state = await ask("/state", { query: { since: growing.revision } }).catch(({ status }) => {
    showConnection(
      status === 401 ? "the token has changed: open the printed address" : "baton net has stopped",
      "failed",
    );
  });
  if (!state) return RETRY_MS;
  // Another `baton net` has taken the port.
  if (state.run !== lab.run) location.reload();
  else showLab(state);
  showConnection("live", "passed");
  return state.ladder.more && state.run === lab.run ? 0 : ASK_MS;
}

async function keepUp() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    const waitMs = await update().catch((error) => (reportError(error), RETRY_MS));
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, waitMs))]);
  }
}

setText(byId("domain"), `${lab.domain} · proxy ${lab.nodes.find(({ name }) => name === "pcscf").endpoint}`);
byId("capture").href = addressOf("/capture.pcap");
document.addEventListener("visibilitychange", askNow);
offerScenarios();
keepUp();

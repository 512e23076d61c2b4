// Keeps the live page up to date, by asking the server what has changed.
import { byId, setText } from "../../trace/page/dom.js";
import { LadderPanel } from "../../trace/page/panel.js";
import type { LabData, LabState, LadderNews } from "../page-data.js";
import { AlarmList } from "./alarms.js";
import { addressOf, Refusal, server } from "./api.js";
import { GrowingLadder } from "./growing-ladder.js";
import { LinkSettings } from "./links.js";
import { NetworkMap } from "./map.js";
import { memoryOf } from "./phone-card.js";
import { PhoneList } from "./phones.js";

const ASK_MS = 250;
const RETRY_MS = 1500;
/** Drawing the ladder takes at most this share of the time, however long it is. */
const DRAWING_SHARE = 0.2;

function showConnection(text: string, className: "passed" | "failed"): void {
  setText(byId("connection"), text);
  byId("connection").className = `badge ${className}`;
  document.body.classList.toggle("cut-off", className === "failed");
}

export class LabView {
  private readonly panel = new LadderPanel("baton", { grows: true });
  private readonly ladder: GrowingLadder;
  private readonly phones: PhoneList;
  private readonly map: NetworkMap;
  private readonly links: LinkSettings;
  private readonly alarms: AlarmList;
  private wake: (() => void) | undefined;
  private isLadderStale = false;
  private nextDrawing = 0;

  constructor(private readonly lab: LabData) {
    const askNow = () => this.wake?.();
    this.ladder = new GrowingLadder(lab.anchors);
    this.phones = new PhoneList(lab, askNow);
    this.map = new NetworkMap(lab.nodes, this.panel);
    this.links = new LinkSettings(askNow);
    this.alarms = new AlarmList(lab.nodes, (time) => this.panel.jumpToTime(time), askNow);
    const proxy = lab.nodes.find(({ role }) => role === "pcscf");
    setText(byId("domain"), proxy ? `${lab.domain} · proxy ${proxy.endpoint}` : lab.domain);
    byId("capture", HTMLAnchorElement).href = addressOf("/capture.pcap");
    document.addEventListener("visibilitychange", askNow);
  }

  async keepUp(): Promise<never> {
    for (;;) {
      const woken = new Promise<void>((resolve) => (this.wake = resolve));
      const waitMs = await this.update().catch((error: unknown) => {
        reportError(error);
        return RETRY_MS;
      });
      await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, waitMs))]);
    }
  }

  /** Returns how long to wait before the next time. */
  private async update(): Promise<number> {
    if (document.hidden) return RETRY_MS;
    const state = await server.stateSince(this.ladder.revision).catch((error: unknown) => {
      const isLockedOut = error instanceof Refusal && error.status === 401;
      showConnection(
        isLockedOut ? "the token has changed: open the printed address" : "baton net has stopped",
        "failed",
      );
    });
    if (!state?.ladder) return RETRY_MS;
    showConnection("live", "passed");
    if (state.run !== this.lab.run) {
      // Another `baton net` has taken the port.
      location.reload();
      return RETRY_MS;
    }
    this.show(state, state.ladder);
    return state.ladder.more ? 0 : ASK_MS;
  }

  private show({ now, devices, links, alarms }: LabState, ladder: LadderNews): void {
    const phones = devices.filter(({ isNode }) => !isNode);
    const news = this.ladder.take(ladder);
    this.phones.show(phones);
    this.map.show(phones, ladder.more ? [] : news, now);
    this.links.show(links);
    this.alarms.show(alarms);
    const msc = devices.find(({ name }) => name === "msc");
    setText(byId("msc"), msc?.online === false ? "MSC: offline" : msc?.status ? `MSC: ${memoryOf(msc.status)}` : "");

    const start = performance.now();
    this.isLadderStale ||= ladder.rows.length > 0;
    if (!this.isLadderStale || start < this.nextDrawing) return;
    this.panel.show(this.ladder.data);
    this.isLadderStale = false;
    this.nextDrawing = start + (performance.now() - start) / DRAWING_SHARE;
  }
}

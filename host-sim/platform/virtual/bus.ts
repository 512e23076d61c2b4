import { copyBytes } from "../../../firmware/bytes/bytes.js";
import type { BusReceiver, Closable } from "../../../firmware/platform.js";
import type { Tap } from "../tap.js";
import { matchesFilter, TopicTable } from "../topics.js";
import type { Links } from "./links.js";
import type { Scheduler } from "./scheduler.js";

const PHONE = { isPhone: true };
const CORE = { isPhone: false };

/** Frames on one topic keep their order. Those of remote control take no time, so watching a run does not change it. */
export class VirtualBus {
  private readonly table = new TopicTable<string | undefined>();
  private readonly retained = new Map<string, Uint8Array>();
  private readonly last = new Map<string, { sentAt: number; arrivesAt: number }>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly links: Links,
    private readonly tap: Tap,
  ) {}

  /** A radio frame is heard only in its sender's radio area. */
  publish(from: string, topic: string, sent: Uint8Array, retain = false, area?: string): void {
    const payload = retain ? sent.slice() : copyBytes(sent);
    this.tap({ kind: "publish", at: this.scheduler.now, from, topic, payload });
    if (retain) this.retained.set(topic, payload);
    const reach = topic.includes("/radio/") ? area : undefined;
    this.scheduler.at(this.arrivalOn(topic), () => {
      for (const each of this.table.matching(topic))
        if (!each.isClosed && (!reach || !each.owner || each.owner === reach))
          each.receiver.onMessage(topic, copyBytes(payload), false);
    });
  }

  subscribe(filter: string, receiver: BusReceiver, area?: string): Closable {
    const subscription = this.table.add(filter, area, receiver);
    const topics = filter.includes("+")
      ? [...this.retained.keys()].filter((topic) => matchesFilter(filter, topic))
      : [filter];
    const kept = topics.flatMap((topic) => {
      const payload = this.retained.get(topic);
      return payload ? this.scheduler.at(0, () => receiver.onMessage(topic, payload.slice(), true)) : [];
    });
    return {
      close() {
        subscription.close();
        for (const task of kept) task.cancel();
      },
    };
  }

  private arrivalOn(topic: string): number {
    const { now } = this.scheduler;
    const isRadio = topic.includes("/radio/");
    if (!isRadio && !topic.includes("/gateway/")) return now;
    const last = this.last.get(topic);
    // Frames sent at one instant travel together.
    if (last?.sentAt === now) return last.arrivesAt;
    const delay = isRadio ? this.links.streamDelay(PHONE, CORE) : this.links.settings.coreDelayMs;
    const arrivesAt = Math.max(last?.arrivesAt ?? 0, now + delay);
    this.last.set(topic, { sentAt: now, arrivesAt });
    return arrivesAt;
  }
}

// Delay and loss on real sockets, by the rules of the virtual links.
import { randomInt } from "node:crypto";
import { deviceOf } from "../../../firmware/link/frame.js";
import { RADIO_DOWN, RADIO_UP } from "../../../firmware/link/radio.js";
import type { Bus } from "../../../firmware/platform.js";
import { Links, type LinkSettings } from "../virtual/links.js";

export type Impairment = Pick<LinkSettings, "accessDelayMs" | "coreDelayMs" | "jitterMs" | "loss">;

export const NO_IMPAIRMENT: Impairment = { accessDelayMs: 0, coreDelayMs: 0, jitterMs: 0, loss: 0 };
/** Beyond these, what would wait goes at once. */
const MOST_DATAGRAMS = 50_000;
const MOST_IN_LINE = 1000;

/** The ends by name, as the tap has them. */
interface Ends {
  readonly from: string;
  readonly to: string;
}

export class RealLinks {
  /** The names and endpoints of the core's nodes. Any other end counts as a phone. */
  core: ReadonlySet<string> = new Set();
  /** The operator's network that a node or a phone is in. */
  networkOf: ((name: string) => string | undefined) | undefined;
  /** One way between two networks. It counts from when the impairment is next set. */
  roamingDelayMs = 0;
  private settings = NO_IMPAIRMENT;
  private links: Links | undefined;
  private waiting = 0;

  get isImpaired(): boolean {
    return this.links !== undefined;
  }

  get impairment(): Impairment {
    return this.settings;
  }

  set impairment(settings: Impairment) {
    const rest = { duplication: 0, reordering: 0, stallMs: 0, roamingDelayMs: this.roamingDelayMs };
    this.settings = settings;
    this.links = [...Object.values(settings), this.roamingDelayMs].some(Boolean)
      ? new Links(randomInt(2 ** 32), { ...settings, ...rest })
      : undefined;
  }

  /** Nothing if the datagram is lost. */
  datagramDelay({ from, to }: Ends): number | undefined {
    return this.links ? this.links.datagramDelays(this.placeOf(from), this.placeOf(to))[0] : 0;
  }

  streamDelay({ from, to }: Ends): number {
    return this.links?.streamDelay(this.placeOf(from), this.placeOf(to)) ?? 0;
  }

  /** Datagrams may overtake each other. */
  later(delayMs: number, action: () => void): void {
    if (delayMs === 0 || this.waiting >= MOST_DATAGRAMS) return action();
    this.waiting++;
    setTimeout(() => {
      this.waiting--;
      action();
    }, delayMs).unref();
  }

  /** The bus of a node that has phones on its radio link. */
  radioSide(node: string, bus: Bus): Bus {
    const [down, up] = [new DelayLine(), new DelayLine()];
    const delayOf = (topic: string) => this.streamDelay({ from: node, to: deviceOf(topic) });
    return {
      publish: (topic, payload, retain) => {
        if (!topic.endsWith(RADIO_DOWN)) return bus.publish(topic, payload, retain);
        const kept = payload.slice();
        down.add(delayOf(topic), () => bus.publish(topic, kept, retain));
      },
      subscribe: (filter, receiver) => {
        if (!filter.endsWith(RADIO_UP)) return bus.subscribe(filter, receiver);
        let isOpen = true;
        const subscription = bus.subscribe(filter, {
          onMessage: (...message) =>
            up.add(delayOf(message[0]), () => (isOpen ? receiver.onMessage(...message) : undefined)),
        });
        return {
          close() {
            isOpen = false;
            subscription.close();
          },
        };
      },
    };
  }

  private placeOf(name: string) {
    return { isPhone: !this.core.has(name), operator: this.networkOf?.(name) };
  }
}

/** Delays actions, and keeps their order however the delay changes. */
export class DelayLine {
  private readonly queue: { readonly due: number; readonly action: () => void }[] = [];
  private timer: NodeJS.Timeout | undefined;

  add(delayMs: number, action: () => void): void {
    if (delayMs === 0 && this.queue.length === 0) return action();
    this.queue.push({ due: performance.now() + delayMs, action });
    if (this.queue.length > MOST_IN_LINE) this.queue.shift()?.action();
    this.wait();
  }

  private wait(): void {
    const [first] = this.queue;
    if (!first || this.timer) return;
    const release = () => {
      while (this.queue[0] && this.queue[0].due <= performance.now()) this.queue.shift()?.action();
      this.timer = undefined;
      this.wait();
    };
    this.timer = setTimeout(release, Math.max(0, first.due - performance.now())).unref();
  }
}

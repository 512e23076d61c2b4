// A border's orders to its media gateway. docs/mqtt.md describes the frames.
import { decodeFrame, topicOf } from "../../../firmware/link/frame.js";
import {
  encodeGatewayFrame,
  GATEWAY_REPLY,
  GATEWAY_REQUEST,
  type GatewayOrder,
} from "../../../firmware/link/gateway.js";
import type { Bus, BusReceiver, Closable, Platform, Timer } from "../../../firmware/platform.js";

const REPLY_MS = 2000;
const MOST_DOUBTS = 2;

/** For each stream an inner port and then an outer one. */
export interface Reservation {
  readonly address: string;
  readonly ports: readonly number[];
}

type Done = (reservation: Reservation | undefined) => void;

export class GatewayControl implements BusReceiver {
  private readonly bus: Bus;
  private readonly subscription: Closable;
  private waiting: { readonly context: number; readonly done: Done; readonly timer: Timer }[] = [];
  /** By context: its audits in a row that have had no answer. */
  private readonly doubts = new Map<number, number>();

  constructor(
    private readonly platform: Platform,
    /** The border's name in the bus topics, and the gateway's. */
    private readonly controller: string,
    private readonly gateway: string,
  ) {
    if (!platform.bus) throw new RangeError("A border needs a bus.");
    this.bus = platform.bus;
    this.subscription = this.bus.subscribe(topicOf(controller, GATEWAY_REPLY), this);
  }

  /** Asks for so many streams in all. `done` gets nothing if the gateway is full or silent. */
  reserve(context: number, streams: number, done: Done): void {
    const timer = this.platform.startTimer({ onTimer: () => this.settle(context, undefined) }, "reserve", REPLY_MS);
    this.waiting.push({ context, done, timer });
    this.order(context, { kind: "relay", streams });
  }

  /** Whether earlier audits have shown that the gateway has lost that context, or is gone. */
  hasLost(context: number): boolean {
    return (this.doubts.get(context) ?? 0) >= MOST_DOUBTS;
  }

  order(context: number, order: GatewayOrder): void {
    if (order.kind === "audit") this.doubts.set(context, (this.doubts.get(context) ?? 0) + 1);
    if (order.kind === "release") this.doubts.delete(context);
    const frame = encodeGatewayFrame({ controller: this.controller, context, ...order });
    this.bus.publish(topicOf(this.gateway, GATEWAY_REQUEST), frame);
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    const context = frame?.count("context") ?? 0;
    if (frame?.text("kind") === "audited" && this.doubts.has(context))
      this.doubts.set(context, frame.flag("known") ? 0 : MOST_DOUBTS);
    if (frame?.text("kind") !== "reserved") return;
    const address = frame.text("address");
    const ports = frame.list("ports").filter((port) => typeof port === "number");
    this.settle(context, address && ports.length > 0 ? { address, ports } : undefined);
  }

  close(): void {
    this.subscription.close();
    for (const { timer } of this.waiting) timer.cancel();
  }

  private settle(context: number, reservation: Reservation | undefined): void {
    const first = this.waiting.find((each) => each.context === context);
    this.waiting = this.waiting.filter((each) => each !== first);
    first?.timer.cancel();
    first?.done(reservation);
  }
}

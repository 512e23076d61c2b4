// The media gateway: reserves contexts for its controllers, and sets their legs as it is told.
import { decodeFrame, isDeviceName, topicOf, type Frame } from "../../../firmware/link/frame.js";
import { encodeGatewayFrame, GATEWAY_REPLY, GATEWAY_REQUEST, type LegMode } from "../../../firmware/link/gateway.js";
import { isDtmf } from "../../../firmware/media/dtmf.js";
import type { Bus, BusReceiver, Closable, Platform } from "../../../firmware/platform.js";
import type { NetworkNode } from "../directory.js";
import { GatewayContext } from "./context.js";
import { isVoice } from "./outlet.js";

const MAX_LEGS = 4;
const MODES: readonly LegMode[] = ["idle", "through", "listen", "ringback"];

export interface GatewayOptions {
  /** Its name in the bus topics. */
  readonly device: string;
  /** It uses the even ports from this one on. */
  readonly firstPort: number;
  readonly ports: number;
}

export class Gateway implements NetworkNode, BusReceiver {
  private readonly bus: Bus;
  private readonly subscription: Closable;
  /** By controller and context number. */
  private readonly contexts = new Map<string, GatewayContext>();
  private nextPort = 0;

  constructor(
    private readonly platform: Platform,
    private readonly options: GatewayOptions,
  ) {
    if (!platform.bus) throw new RangeError("The media gateway needs a bus.");
    this.bus = platform.bus;
    this.subscription = this.bus.subscribe(topicOf(options.device, GATEWAY_REQUEST), this);
  }

  census(): Record<string, number> {
    return { contexts: this.contexts.size };
  }

  close(): void {
    this.subscription.close();
    for (const context of this.contexts.values()) context.close();
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    const controller = frame?.text("controller") ?? "";
    const id = frame?.count("context");
    if (!frame || !isDeviceName(controller) || id === undefined)
      return this.platform.log("warning", "dropped a broken request");
    const key = `${controller} ${id}`;
    const context = this.contexts.get(key);
    const leg = frame.count("leg") ?? 0;
    const digit = frame.text("digit") ?? "";
    switch (frame.text("kind")) {
      case "reserve": {
        const ports = (context ?? this.reserve(key, frame))?.ports ?? [];
        const reply = encodeGatewayFrame({ kind: "reserved", context: id, address: this.platform.address, ports });
        return this.bus.publish(topicOf(controller, GATEWAY_REPLY), reply);
      }
      case "set": {
        const peer = frame.endpoint();
        const payloadType = frame.count("payloadType") ?? -1;
        const path =
          peer && isVoice(payloadType) ? { ...peer, payloadType, eventType: frame.count("eventType", 127) } : undefined;
        return context?.set(leg, MODES.find((mode) => mode === frame.text("mode")) ?? "idle", path);
      }
      case "dtmf":
        return isDtmf(digit) ? context?.press(leg, digit) : undefined;
      case "release":
        context?.close();
        this.contexts.delete(key);
    }
  }

  private reserve(key: string, request: Frame): GatewayContext | undefined {
    const { firstPort, ports } = this.options;
    const phone = request.endpoint();
    const legs = request.count("legs", MAX_LEGS);
    if (!phone || !legs) return undefined;
    const context = new GatewayContext(this.platform, phone);
    for (let tries = 0; tries < ports && context.ports.length < legs; tries++) {
      context.addLeg(firstPort + 2 * (this.nextPort++ % ports));
    }
    if (context.ports.length < legs) {
      context.close();
      return undefined;
    }
    this.contexts.set(key, context);
    return context;
  }
}

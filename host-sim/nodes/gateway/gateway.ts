// The media gateway: reserves contexts for its controllers, and sets their legs as it is told.
import { SDP_STREAMS } from "../../../firmware/limits.js";
import { decodeFrame, isDeviceName, topicOf } from "../../../firmware/link/frame.js";
import { encodeGatewayFrame, GATEWAY_REPLY, GATEWAY_REQUEST, type LegMode } from "../../../firmware/link/gateway.js";
import { PRESENCE_MS } from "../../../firmware/link/radio.js";
import { isDtmf } from "../../../firmware/media/dtmf.js";
import type { Bus, BusReceiver, Closable, Platform, Timer } from "../../../firmware/platform.js";
import type { NetworkNode } from "../directory.js";
import { GatewayContext } from "./context.js";
import { isVoice } from "./outlet.js";
import { RelayContext } from "./relay.js";
import { keysIn } from "./sealing.js";

const MAX_LEGS = 4;
/** Longer than a border keeps a call of which it hears nothing. */
const UNAUDITED_RELAY_MS = 280_000;
/** Longer than an MSC goes on without an answer to its audits. */
const UNAUDITED_MS = 6 * PRESENCE_MS;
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
  private readonly contexts = new Map<string, GatewayContext | RelayContext>();
  /** For the circuits' contexts. */
  private readonly expiries = new Map<string, Timer>();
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
    for (const key of this.contexts.keys()) this.release(key);
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    const controller = frame?.text("controller") ?? "";
    const id = frame?.count("context");
    if (!frame || !isDeviceName(controller) || id === undefined)
      return this.platform.log("warning", "dropped a broken request");
    const keys = keysIn(frame, "sendKey", "receiveKey") ?? keysIn(frame, "downlinkKey", "uplinkKey");
    if (keys === false) return this.platform.log("warning", "dropped a request whose keys cannot be used");
    const key = `${controller} ${id}`;
    const known = this.contexts.get(key);
    const [context, relay] = known instanceof RelayContext ? [undefined, known] : [known];
    const reply = (ports: number[]) => {
      const reserved = encodeGatewayFrame({ kind: "reserved", context: id, address: this.platform.address, ports });
      this.bus.publish(topicOf(controller, GATEWAY_REPLY), reserved);
    };
    const leg = frame.count("leg") ?? 0;
    const digit = frame.text("digit") ?? "";
    switch (frame.text("kind")) {
      case "reserve": {
        const legs = frame.count("legs", MAX_LEGS);
        return reply(
          legs ? this.reserve(key, known ?? new GatewayContext(this.platform, frame.endpoint(), keys), legs) : [],
        );
      }
      case "circuit":
        return context?.aimCircuit(frame.endpoint(), keys);
      case "relay": {
        const streams = frame.count("streams", SDP_STREAMS);
        return reply(streams ? this.reserve(key, known ?? new RelayContext(this.platform), 2 * streams) : []);
      }
      case "aim":
        return relay?.aim(leg, frame.endpoint(), frame.flag("isSecure"), frame.count("narrowTo"));
      case "set": {
        const peer = frame.endpoint();
        const payloadType = frame.count("payloadType") ?? -1;
        const path =
          peer && isVoice(payloadType) ? { payloadType, eventType: frame.count("eventType", 127), ...peer } : undefined;
        return context?.set(leg, MODES.find((mode) => mode === frame.text("mode")) ?? "idle", path, keys);
      }
      case "dtmf":
        return isDtmf(digit) ? context?.press(leg, digit) : undefined;
      case "audit": {
        if (known) this.keep(key);
        const audited = encodeGatewayFrame({ kind: "audited", context: id, known: known !== undefined });
        return this.bus.publish(topicOf(controller, GATEWAY_REPLY), audited);
      }
      case "release":
        this.release(key);
    }
  }

  private keep(key: string): void {
    const onTimer = () => {
      this.platform.log("warning", "released a context that its controller no longer asks after");
      this.release(key);
    };
    this.expiries.get(key)?.cancel();
    this.expiries.set(
      key,
      this.platform.startTimer(
        { onTimer },
        "audit",
        this.contexts.get(key) instanceof RelayContext ? UNAUDITED_RELAY_MS : UNAUDITED_MS,
      ),
    );
  }

  private release(key: string): void {
    this.contexts.get(key)?.close();
    this.contexts.delete(key);
    this.expiries.get(key)?.cancel();
    this.expiries.delete(key);
  }

  /** Returns the context's ports, or none if it cannot have so many. One that is in use keeps those that it has. */
  private reserve(key: string, context: GatewayContext | RelayContext, legs: number): number[] {
    const { firstPort, ports } = this.options;
    for (let tries = 0; tries < ports && context.ports.length < legs; tries++) {
      context.addLeg(firstPort + 2 * (this.nextPort++ % ports));
    }
    if (context.ports.length < legs) {
      if (!this.contexts.has(key)) context.close();
      return [];
    }
    this.contexts.set(key, context);
    this.keep(key);
    return context.ports;
  }
}

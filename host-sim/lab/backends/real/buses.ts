// The bus of each device in this process: on the embedded broker, on a connection of its own, or in memory alone.
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { encodeCbor } from "../../../../firmware/link/cbor.js";
import { ONLINE } from "../../../../firmware/link/control.js";
import { topicOf } from "../../../../firmware/link/frame.js";
import type { Bus } from "../../../../firmware/platform.js";
import { EmbeddedBroker, type BrokerTls } from "../../../platform/real/broker.js";
import { MemoryBus } from "../../../platform/real/memory-bus.js";
import { MqttBus } from "../../../platform/real/mqtt-bus.js";
import type { RealNetwork } from "../../../platform/real/network.js";
import { busHopOf } from "../../../trace/decoding/bus.js";
import type { Lifeline } from "../../../trace/recording.js";
import type { RealPlan } from "./plan.js";

/** Another process of the lab, which has the broker, may be starting at the same time. */
const BROKER_PATIENCE_MS = 5000;
/** No device can have this name. */
const OPERATOR = "the operator";

/** `none` is for a lab that nothing outside this process takes part in. */
export type BrokerPlace = "here" | "elsewhere" | "none";

export class Buses {
  readonly url: string;
  private inside: EmbeddedBroker | MemoryBus | undefined;
  private readonly connections = new Map<string, MqttBus>();
  private readonly devices = new Set<string>();

  constructor(
    private readonly network: RealNetwork,
    private readonly plan: RealPlan,
    readonly place: BrokerPlace,
    private readonly lifelines: readonly Lifeline[],
    readonly tls?: BrokerTls,
  ) {
    this.url = plan.broker?.url ?? `mqtt://${formatEndpoint(plan.embeddedBroker)}`;
  }

  async open(): Promise<void> {
    const { network, plan, place } = this;
    if (place === "none") this.inside ??= new MemoryBus();
    if (place !== "here") return;
    this.inside ??= await EmbeddedBroker.start({
      endpoint: plan.embeddedBroker,
      tls: this.tls,
      users: plan.brokerUsers,
      onInbound: (topic, payload) => network.tap?.(this.published("", topic, payload)),
      onWarning: this.warnAs("broker"),
    });
  }

  /** Whether a node that can do without the broker is let in. */
  admits(device: string): boolean {
    const { broker, brokerUsers } = this.plan;
    const mayLogIn = brokerUsers.length > 0 ? brokerUsers.some(({ name }) => name === device) : broker !== undefined;
    return this.place !== "elsewhere" || mayLogIn;
  }

  async join(device: string): Promise<void> {
    this.devices.add(device);
    if (this.inside) this.inside.publish(topicOf(device, ONLINE), encodeCbor(true), true);
    else await this.logIn(device, device, device);
  }

  async leave(device: string): Promise<void> {
    this.devices.delete(device);
    this.inside?.publish(topicOf(device, ONLINE), encodeCbor(false), true);
    await this.connections.get(device)?.close();
    this.connections.delete(device);
  }

  /** For when the device's connection is back, and the broker may have lost its state. */
  whenReconnected(device: string, announce: () => void): void {
    const connection = this.connections.get(device);
    if (connection) connection.onReconnected = announce;
  }

  /** The bus as an operator has it. On an outside broker it logs in as the lab's first operator. */
  async ofOperator(): Promise<Bus> {
    const user = this.plan.brokerUsers.find(({ role }) => role === "operator");
    return this.inside ?? this.connections.get(OPERATOR) ?? this.logIn(OPERATOR, user?.name, undefined);
  }

  /** Of a device that has joined. The tap sees what it publishes, and what comes for it from another process. */
  of(device: string): Bus | undefined {
    const { network, devices } = this;
    const bus = devices.has(device) ? (this.inside ?? this.connections.get(device)) : undefined;
    return (
      bus && {
        publish: (topic, payload, retain) => {
          network.tap?.(this.published(device, topic, payload));
          bus.publish(topic, payload, retain);
        },
        subscribe: (filter, receiver) =>
          bus.subscribe(filter, {
            onMessage: (topic, payload, retained) => {
              const event = this.published("", topic, payload);
              const hop = this.inside || retained ? undefined : busHopOf(event, this.lifelines);
              if (hop?.to === device && !devices.has(hop.from)) network.tap?.(event);
              receiver.onMessage(topic, payload, retained);
            },
          }),
      }
    );
  }

  async close(): Promise<void> {
    const broker = this.inside instanceof EmbeddedBroker ? [this.inside] : [];
    await Promise.all([...this.connections.values(), ...broker].map((bus) => bus.close()));
  }

  private warnAs(node: string): (text: string) => void {
    return (text) => this.network.tap?.({ kind: "log", at: this.network.now(), node, level: "warning", text });
  }

  private async logIn(key: string, userName: string | undefined, device: string | undefined): Promise<MqttBus> {
    const { broker, brokerUsers } = this.plan;
    const user = brokerUsers.find(({ name }) => name === userName);
    const own = { ...broker, url: this.url, username: user?.name, password: user?.password };
    const options = { device, patienceMs: BROKER_PATIENCE_MS, onWarning: this.warnAs(device ?? "broker") };
    const connection = await MqttBus.connect(broker?.username ? broker : own, options);
    this.connections.set(key, connection);
    return connection;
  }

  private published(from: string, topic: string, payload: Uint8Array) {
    return { kind: "publish", at: this.network.now(), from, topic, payload: payload.slice() } as const;
  }
}

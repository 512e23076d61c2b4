// The nodes and phones that one process runs of a lab, wired together on real sockets.
import { setTimeout as sleep } from "node:timers/promises";
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { encodeCbor } from "../../../../firmware/link/cbor.js";
import { ONLINE } from "../../../../firmware/link/control.js";
import { topicOf } from "../../../../firmware/link/frame.js";
import { start as startMsc } from "../../../../firmware/msc/device.js";
import type { Bus, Closable } from "../../../../firmware/platform.js";
import { tlsSideOf } from "../../../nodes/pcscf/phone-route.js";
import { EmbeddedBroker } from "../../../platform/real/broker.js";
import { RealHost } from "../../../platform/real/host.js";
import { MqttBus } from "../../../platform/real/mqtt-bus.js";
import { SetupError, type RealNetwork } from "../../../platform/real/network.js";
import type { ServerIdentity } from "../../../platform/real/tcp.js";
import { TlsHost } from "../../../platform/real/tls-host.js";
import { Microphone, readWav } from "../../../platform/real/wav.js";
import { busHopOf } from "../../../trace/decoding/bus.js";
import type { Lifeline } from "../../../trace/recording.js";
import { toneSecond } from "../../../trace/voice/tones.js";
import { HostPhone, startOnPorts } from "./host-phone.js";
import {
  HOME,
  mscSettings,
  NODE_NAMES,
  NODE_TITLES,
  PSAP_HERTZ,
  startHostNode,
  type NodeName,
} from "../../topology/catalogue.js";
import { emergencyOf, radioOf } from "../../topology/people.js";
import { endpointOf, type PlannedPhone, type RealPlan } from "./plan.js";

const BUS_NODES: readonly NodeName[] = ["mme", "msc", "mgw"];
/** They take an operator's commands, and can do without. */
const OPERATED_NODES: readonly NodeName[] = ["hss", "scscf", "psap"];
/** Another process of the lab, which has the broker, may be starting at the same time. */
const BROKER_PATIENCE_MS = 5000;
const CLEARING_MS = 150;

const soundOf = ({ play, toneHertz }: PlannedPhone) =>
  play === undefined ? (toneHertz ? toneSecond(toneHertz) : undefined) : readWav(play);

export class RealLab {
  readonly lifelines: Lifeline[];
  /** The lab's phones run beside the MME. */
  readonly phones: PlannedPhone[];
  readonly hasBroker: boolean;
  readonly brokerUrl: string;
  private embedded: EmbeddedBroker | undefined;
  private readonly connections = new Map<string, MqttBus>();
  private readonly running = new Map<NodeName, Closable>();
  private readonly handsets: HostPhone[] = [];

  constructor(
    private readonly network: RealNetwork,
    readonly plan: RealPlan,
    readonly nodes: readonly NodeName[],
    /** With it the P-CSCF takes TLS too. */
    readonly identity?: ServerIdentity,
  ) {
    this.phones = nodes.includes("mme") ? [...plan.phones] : [];
    this.hasBroker = nodes.includes("mme") && !plan.broker;
    this.brokerUrl = plan.broker?.url ?? `mqtt://${formatEndpoint(plan.embeddedBroker)}`;
    this.lifelines = [
      ...NODE_NAMES.map((name) => ({ name, title: NODE_TITLES[name], role: name, address: this.addressOf(name) })),
      ...plan.phones.map(({ name }) => ({ name, title: name, role: "phone" as const, address: this.addressOf("mme") })),
    ].map((lifeline) => ({ ...lifeline, network: HOME }));
    const places = [...NODE_NAMES.map((name) => endpointOf(plan.directory, name)), plan.directory.mscSv];
    network.links.core = new Set([...NODE_NAMES, ...places.map(formatEndpoint)]);
  }

  get usesBus(): boolean {
    return this.nodes.some((name) => this.isOnBus(name));
  }

  /** If it throws, `close` frees what it had opened. */
  async start(): Promise<void> {
    const { network, plan } = this;
    const sounds = this.phones.map(soundOf);
    await this.connect();
    // The HSS is first, so that its clients need no second try.
    for (const name of this.nodes.toSorted((a, b) => Number(b === "hss") - Number(a === "hss"))) {
      const microphone = name === "psap" ? new Microphone(toneSecond(PSAP_HERTZ)) : undefined;
      const own = this.busOf(name);
      const bus = own && network.links.radioSide(name, own);
      const options = { name, address: this.addressOf(name), bus, microphone };
      const host =
        name === "pcscf" && this.identity
          ? new TlsHost(network, options, tlsSideOf(plan.directory.pcscf).port, this.identity)
          : new RealHost(network, options);
      const start = () => (name === "msc" ? startMsc(host, mscSettings(plan)) : startHostNode(name, host, plan));
      this.running.set(name, startOnPorts(`the ${NODE_TITLES[name]}`, start));
      await network.listening().catch((error: unknown) => {
        throw new SetupError(`cannot start the ${NODE_TITLES[name]}: ${(error as Error).message}`);
      });
    }
    this.phones.forEach((phone, at) => this.switchOn(phone, at, sounds[at]));
    await network.listening();
    for (const handset of this.handsets) handset.startRecording();
  }

  /** Starts one more phone in a lab that runs, one at a time. If it throws, the lab is as it was. */
  async addPhone(phone: PlannedPhone): Promise<void> {
    const { name } = phone;
    const at = this.phones.push(phone) - 1;
    try {
      await this.join(name);
      this.switchOn(phone, at, soundOf(phone));
      await this.network.listening();
    } catch (error) {
      await this.handsets.splice(at)[0]?.close();
      this.phones.pop();
      this.embedded?.publish(topicOf(name, ONLINE), encodeCbor(false), true);
      await this.connections.get(name)?.close();
      this.connections.delete(name);
      throw error;
    }
    this.lifelines.push({ name, title: name, role: "phone", address: this.addressOf("mme"), network: HOME });
  }

  /** The bus as an operator has it. On an outside broker it logs in as the lab's first operator. */
  async operatorBus(): Promise<Bus> {
    const user = this.plan.brokerUsers.find(({ role }) => role === "operator");
    return this.embedded ?? this.logIn("the operator", user?.name, undefined);
  }

  /** The phones hang up and deregister while the network is still there. */
  async close(): Promise<void> {
    await Promise.all(this.handsets.splice(0).map((handset) => handset.close()));
    // A call on the circuit clears through the MSC, and the MSC's own last words through the other nodes.
    if (this.running.has("msc")) {
      await sleep(CLEARING_MS);
      this.running.get("msc")?.close();
      this.running.delete("msc");
      await sleep(CLEARING_MS);
    }
    for (const node of [...this.running.values()].reverse()) node.close();
    this.running.clear();
    await Promise.all([...this.connections.values(), this.embedded].map(async (bus) => bus?.close()));
  }

  private addressOf(name: NodeName): string {
    return endpointOf(this.plan.directory, name).address;
  }

  private isOnBus(name: NodeName): boolean {
    const { broker, brokerUsers } = this.plan;
    const mayLogIn = brokerUsers.length > 0 ? brokerUsers.some((user) => user.name === name) : broker !== undefined;
    return BUS_NODES.includes(name) || (OPERATED_NODES.includes(name) && (this.hasBroker || mayLogIn));
  }

  private get devices(): string[] {
    return [...this.nodes.filter((name) => this.isOnBus(name)), ...this.phones.map(({ name }) => name)];
  }

  private switchOn(phone: PlannedPhone, at: number, sound: Int16Array | undefined): void {
    const { settings, directory } = this.plan;
    const handset = new HostPhone(this.network, {
      ...phone,
      address: this.addressOf("mme"),
      bus: this.busOf(phone.name),
      radio: radioOf(settings),
      emergency: emergencyOf(phone, at, directory),
      transfer: { ...phone.transfer, name: phone.name },
      sound,
    });
    this.handsets.push(handset);
    const connection = this.connections.get(phone.name);
    if (connection) connection.onReconnected = () => handset.control?.announce();
  }

  private warnAs(node: string): (text: string) => void {
    return (text) => this.network.tap?.({ kind: "log", at: this.network.now(), node, level: "warning", text });
  }

  private async connect(): Promise<void> {
    const { network, plan } = this;
    if (this.hasBroker) {
      this.embedded = await EmbeddedBroker.start({
        endpoint: plan.embeddedBroker,
        users: plan.brokerUsers,
        onInbound: (topic, payload) => network.tap?.(this.published("", topic, payload)),
        onWarning: this.warnAs("broker"),
      });
    }
    for (const device of this.devices) await this.join(device);
  }

  private async join(device: string): Promise<void> {
    if (this.embedded) this.embedded.publish(topicOf(device, ONLINE), encodeCbor(true), true);
    else await this.logIn(device, device, device);
  }

  private async logIn(key: string, userName: string | undefined, device: string | undefined): Promise<MqttBus> {
    const { broker, brokerUsers } = this.plan;
    const user = brokerUsers.find(({ name }) => name === userName);
    const own = { url: this.brokerUrl, username: user?.name, password: user?.password };
    const options = { device, patienceMs: BROKER_PATIENCE_MS, onWarning: this.warnAs(device ?? "broker") };
    const connection = await MqttBus.connect(broker?.username ? broker : own, options);
    this.connections.set(key, connection);
    return connection;
  }

  private published(from: string, topic: string, payload: Uint8Array) {
    return { kind: "publish", at: this.network.now(), from, topic, payload: payload.slice() } as const;
  }

  /** The tap sees what the device publishes, and what comes for it from another process. */
  private busOf(device: string): Bus | undefined {
    const { network, devices } = this;
    const bus = devices.includes(device) ? (this.embedded ?? this.connections.get(device)) : undefined;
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
              const hop = this.embedded || retained ? undefined : busHopOf(event, this.lifelines);
              if (hop?.to === device && !devices.includes(hop.from)) network.tap?.(event);
              receiver.onMessage(topic, payload, retained);
            },
          }),
      }
    );
  }
}

// The bus, over the SDK's MQTT client. docs/mqtt.md has the topics.
import MQTTClient from "embedded:network/mqtt/client";
import { concat, NO_BYTES } from "../../bytes/bytes.js";
import { encodeCbor } from "../../link/cbor.js";
import { ONLINE } from "../../link/control.js";
import { topicOf } from "../../link/frame.js";
import type { Bus, BusReceiver, Closable, Platform, Timer } from "../../platform.js";
import { guard } from "./guard.js";
import { MqttSocket } from "./mqtt-socket.js";

const KEEP_ALIVE_MS = 30_000;
const CONNECT_MS = 15_000;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 16_000;
/** A connection that lasts this long starts the back-off afresh. Two boards with one name throw each other off sooner. */
const STEADY_MS = 10_000;
const REFUSED_SUBSCRIPTION = 0x80;
const BAD_CREDENTIALS = Object.freeze([4, 5]);

export interface BrokerOptions {
  readonly host: string;
  readonly port?: number | undefined;
  /** The broker's certificate must prove `host`. The board needs its `tls` option. */
  readonly isTls?: boolean | undefined;
  /** This board's name in the topics, and its client identifier. */
  readonly device: string;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
}

interface Control {
  readonly operation: number;
  readonly payload?: readonly number[];
}

/** The client wants a resolver of its own, but the platform has found the address already. */
class Resolved {
  resolve({ host, onResolved }: { host: string; onResolved: (host: string, address: string) => void }): void {
    onResolved(host, host);
  }
}

function matches(filter: string, topic: string): boolean {
  if (!filter.includes("+")) return filter === topic;
  const levels = topic.split("/", 8);
  const wanted = filter.split("/");
  return wanted.length === levels.length && wanted.every((level, at) => level === "+" || level === levels[at]);
}

class Subscription implements Closable {
  constructor(
    private readonly bus: MqttBus,
    readonly filter: string,
    readonly receiver: BusReceiver,
  ) {}

  close(): void {
    this.bus.unsubscribe(this);
  }
}

export class MqttBus implements Bus {
  isConnected = false;
  /** Whether the broker has granted every subscription of this connection, of which there is at least one. */
  isSubscribed = false;
  isRetained = false;
  returnCode = 0;
  declare tlsFailure: string | undefined;
  /** Why the last try failed, until one works. */
  declare failure: string | undefined;
  private hasToldListener = false;
  private client: MQTTClient | undefined;
  private subscriptions: readonly Subscription[] = [];
  private timer: Timer | undefined;
  private retryMs = FIRST_RETRY_MS;
  private topic = "";
  private payload = NO_BYTES;

  constructor(
    private readonly platform: Platform,
    private readonly options: BrokerOptions,
    private readonly listener: { onBroker(): void },
  ) {}

  /** Starts afresh on a network that has come up or changed, or rests while there is none. */
  onNetwork(isUp: boolean): void {
    this.disconnect();
    this.retryMs = FIRST_RETRY_MS;
    if (isUp) this.onTimer("retry");
  }

  publish(topic: string, payload: Uint8Array, retain = false): void {
    if (this.isConnected) this.client?.write(payload, { topic, retain });
  }

  subscribe(filter: string, receiver: BusReceiver): Closable {
    const subscription = new Subscription(this, filter, receiver);
    this.subscriptions = [...this.subscriptions, subscription];
    this.request(MQTTClient.SUBSCRIBE, [subscription]);
    return subscription;
  }

  unsubscribe(subscription: Subscription): void {
    if (!this.subscriptions.includes(subscription)) return;
    this.subscriptions = this.subscriptions.filter((each) => each !== subscription);
    if (!this.subscriptions.some(({ filter }) => filter === subscription.filter))
      this.request(MQTTClient.UNSUBSCRIBE, [subscription]);
  }

  onTimer(name: "retry" | "connect" | "steady"): void {
    if (name === "connect") return this.retry("does not answer");
    if (name === "steady") {
      this.retryMs = FIRST_RETRY_MS;
      return;
    }
    const attempt = (this.timer = this.platform.startTimer(this, "connect", CONNECT_MS));
    this.platform.resolve(this.options.host, (address) => {
      if (this.timer !== attempt) return;
      if (address) this.connect(address);
      else this.retry("has a name that DNS does not know");
    });
  }

  private connect(address: string): void {
    const { host, isTls, port = isTls ? 8883 : 1883, device, user, password } = this.options;
    if (isTls && !this.platform.connectTls) return this.retry("needs TLS, which this build does not have");
    this.returnCode = 0;
    if (isTls) this.tlsFailure = undefined;
    this.client = new MQTTClient({
      dns: { io: Resolved },
      socket: { io: MqttSocket, platform: this.platform, owner: this, tlsName: isTls ? host : undefined },
      host: address,
      port,
      id: device,
      user,
      password,
      keepAlive: KEEP_ALIVE_MS,
      will: { topic: topicOf(device, ONLINE), message: encodeCbor(false).buffer, retain: true },
      onControl: (control: unknown) => guard(() => this.onControl(control as Control)),
      onReadable: (count, { topic, more }) => guard(() => this.onPiece(count, topic, more)),
      onError: () => guard(() => this.retry(this.whyLost())),
    });
  }

  private whyLost(): string {
    if (this.tlsFailure) return `failed at TLS: ${this.tlsFailure}`;
    if (BAD_CREDENTIALS.includes(this.returnCode)) return "refused the user name or password";
    if (this.returnCode !== 0) return `refused the connection with code ${this.returnCode}`;
    return this.isConnected ? "was lost" : "cannot be reached";
  }

  private onControl({ operation, payload }: Control): void {
    if (operation === MQTTClient.CONNACK) {
      this.isConnected = true;
      this.failure &&= undefined;
      this.timer?.cancel();
      this.timer = this.platform.startTimer(this, "steady", STEADY_MS);
      this.platform.log("state", "connected to the broker");
      this.request(MQTTClient.SUBSCRIBE, this.subscriptions);
      this.publish(topicOf(this.options.device, ONLINE), encodeCbor(true), true);
      if (this.subscriptions.length === 0) this.tellListener();
    } else if (operation === MQTTClient.SUBACK) {
      if (payload?.includes(REFUSED_SUBSCRIPTION)) return this.retry("refused this device its topics");
      this.isSubscribed = true;
      if (!this.hasToldListener) this.tellListener();
    }
  }

  private tellListener(): void {
    this.hasToldListener = true;
    this.listener.onBroker();
  }

  private onPiece(count: number, firstTopic: string | undefined, more: boolean): void {
    const piece = new Uint8Array(this.client?.read(count) ?? NO_BYTES);
    const payload = firstTopic === undefined ? concat(this.payload, piece) : piece;
    const topic = firstTopic ?? this.topic;
    this.payload = more ? payload : NO_BYTES;
    this.topic = more ? topic : "";
    if (more) return;
    for (const subscription of this.subscriptions) {
      if (matches(subscription.filter, topic) && this.subscriptions.includes(subscription))
        subscription.receiver.onMessage(topic, payload, this.isRetained);
    }
  }

  private request(operation: number, subscriptions: readonly Subscription[]): void {
    if (!this.isConnected || subscriptions.length === 0) return;
    const items = subscriptions.map(({ filter }) => ({ topic: filter }));
    this.client?.write(NO_BYTES, { operation, items, topic: "" });
  }

  private retry(what: string): void {
    this.disconnect();
    this.failure = `the broker ${this.options.host} ${what}`;
    this.platform.log("warning", `${this.failure}; next try in ${this.retryMs / 1000} s`);
    this.timer = this.platform.startTimer(this, "retry", this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, LAST_RETRY_MS);
  }

  /** With no DISCONNECT, so that the broker publishes the will. */
  private disconnect(): void {
    this.timer?.cancel();
    this.client?.close();
    this.timer = this.client = undefined;
    this.isConnected = this.isSubscribed = this.hasToldListener = false;
  }
}

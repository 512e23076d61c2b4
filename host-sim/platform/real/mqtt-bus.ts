import { randomBytes } from "node:crypto";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import mqtt from "mqtt";
import { encodeCbor } from "../../../firmware/link/cbor.js";
import { ONLINE } from "../../../firmware/link/control.js";
import { topicOf } from "../../../firmware/link/frame.js";
import type { Bus, BusReceiver, Closable } from "../../../firmware/platform.js";
import { TopicTable } from "../topics.js";
import { SetupError } from "./network.js";
import { readCertificates } from "./tls.js";

const RECONNECT_MS = 500;
const CONNECT_MS = 4000;
const KEEPALIVE_SECONDS = 15;
const FAREWELL_MS = 1000;
/** The return codes of a CONNACK for a bad password, and for a user who is not allowed. */
const REFUSALS: readonly unknown[] = [4, 5];
const UNTRUSTED = /SELF_SIGNED|^UNABLE_TO_/;

export interface BrokerAddress {
  /** Without the credentials, so it may be shown. */
  readonly url: string;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** For `mqtts:`, a file of the certificates to trust in place of the system's. */
  readonly caFile?: string | undefined;
}

export interface MqttOptions {
  /** Without it the client has no presence and no last will. */
  readonly device?: string | undefined;
  /** How long to keep trying at first. */
  readonly patienceMs: number;
  readonly onWarning: (text: string) => void;
}

/** A bus on any MQTT broker. It connects again by itself. What is published meanwhile is lost, never sent late. */
export class MqttBus implements Bus {
  /** Called when the connection is back and the subscriptions have been asked for again. */
  onReconnected: (() => void) | undefined;
  private readonly table = new TopicTable<undefined>();
  /** How many subscriptions each filter has. */
  private readonly filters = new Map<string, number>();
  private readonly client: mqtt.MqttClient;
  private isUp = false;

  private constructor(
    private readonly broker: BrokerAddress,
    private readonly options: MqttOptions,
  ) {
    const { url, username, password, caFile } = broker;
    const { device, onWarning } = options;
    this.client = mqtt.connect(url, {
      username,
      password,
      ...(caFile === undefined ? {} : { ca: readCertificates(caFile).map(String) }),
      // Said aloud, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn the checks off.
      rejectUnauthorized: true,
      // With a steady id, a new connection replaces a dead one, whose will then cannot come late.
      clientId: `baton-${device ?? randomBytes(8).toString("hex")}`,
      will: device
        ? { topic: topicOf(device, ONLINE), payload: Buffer.from(encodeCbor(false)), retain: true }
        : undefined,
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: CONNECT_MS,
      reconnectPeriod: RECONNECT_MS,
      reconnectOnConnackError: true,
      resubscribe: false,
      queueQoSZero: false,
    });
    this.client.on("connect", () => this.onConnect());
    this.client.on("error", () => undefined);
    this.client.on("close", () => {
      if (this.isUp) onWarning(`lost the broker at ${url}; trying again`);
      this.isUp = false;
    });
    this.client.on("message", (topic, payload, { retain }) => {
      for (const each of this.table.matching(topic))
        if (!each.isClosed) each.receiver.onMessage(topic, new Uint8Array(payload), retain);
    });
  }

  static connect(broker: BrokerAddress, options: MqttOptions): Promise<MqttBus> {
    const bus = new MqttBus(broker, options);
    const { client } = bus;
    const deadline = performance.now() + options.patienceMs;
    return new Promise((resolve, reject) => {
      let why = "it does not answer as an MQTT broker";
      const fail = (text: string) => {
        client.end(true);
        reject(new SetupError(text));
      };
      const onError = (error: Error & { code?: unknown }) => {
        why = error.code === "ECONNREFUSED" ? "nothing listens there" : error.message;
        if (UNTRUSTED.test(String(error.code))) why += "; BATON_BROKER_CA can name a file of certificates to trust";
        if (!REFUSALS.includes(error.code)) return;
        const refusal = broker.username ? "refused the name or the password" : "wants a name and a password";
        fail(`the broker at ${broker.url} ${refusal}: they are given as mqtt://NAME:PASSWORD@HOST:PORT`);
      };
      const onClose = () => {
        if (performance.now() >= deadline) fail(`cannot reach the broker at ${broker.url}: ${why}`);
      };
      client.on("error", onError).on("close", onClose);
      client.once("connect", () => {
        client.off("error", onError).off("close", onClose);
        resolve(bus);
      });
    });
  }

  publish(topic: string, payload: Uint8Array, retain = false): void {
    if (this.isUp) this.client.publish(topic, Buffer.from(payload), { retain });
  }

  subscribe(filter: string, receiver: BusReceiver): Closable {
    const subscription = this.table.add(filter, undefined, receiver);
    this.filters.set(filter, (this.filters.get(filter) ?? 0) + 1);
    if (this.isUp) this.askFor(filter);
    let isOpen = true;
    return {
      close: () => {
        if (!isOpen) return;
        isOpen = false;
        subscription.close();
        const rest = (this.filters.get(filter) ?? 0) - 1;
        if (rest > 0) return void this.filters.set(filter, rest);
        this.filters.delete(filter);
        if (this.isUp) this.client.unsubscribe(filter, () => undefined);
      },
    };
  }

  async close(): Promise<void> {
    const { client } = this;
    const wasUp = this.isUp;
    this.announce(false);
    this.isUp = false;
    await Promise.race([client.endAsync(!wasUp), sleep(FAREWELL_MS, undefined, { ref: false })]);
    client.stream.destroy();
  }

  private onConnect(): void {
    const { stream } = this.client;
    if (stream instanceof Socket) stream.setNoDelay(true);
    this.isUp = true;
    for (const filter of this.filters.keys()) this.askFor(filter);
    this.announce(true);
    this.onReconnected?.();
  }

  private askFor(filter: string): void {
    this.client.subscribe(filter, (error) => {
      if (error && "packet" in error && error.packet)
        this.options.onWarning(`the broker at ${this.broker.url} does not let this user subscribe to ${filter}`);
    });
  }

  private announce(isOnline: boolean): void {
    const { device } = this.options;
    if (device) this.publish(topicOf(device, ONLINE), encodeCbor(isOnline), true);
  }
}

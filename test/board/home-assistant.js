// Home Assistant's side of MQTT discovery, following the source of its `mqtt` integration: discovery.py, schemas.py,
// entity.py and each platform's file. It is stricter in one way: it fails on an option that Home Assistant would drop.
import { z } from "zod";
import { assert } from "../support/test.js";

const topic = z.string().regex(/^[^+#\0]+$/);
const COMMON = z.strictObject({
  name: z.string(),
  unique_id: z.string(),
  icon: z.string().includes(":").optional(),
  entity_category: z.enum(["config", "diagnostic"]).optional(),
  encoding: z.enum(["utf-8", "latin-1"]).default("utf-8"),
  availability_topic: topic,
  payload_available: z.string().default("online"),
  payload_not_available: z.string().default("offline"),
  device: z.strictObject({
    identifiers: z.array(z.string()).min(1),
    name: z.string(),
    manufacturer: z.string(),
    model: z.string(),
  }),
  origin: z.strictObject({ name: z.string() }),
});
const words = z.array(z.string()).min(1);
const SCHEMAS = {
  button: COMMON.extend({ command_topic: topic, payload_press: z.string().default("PRESS") }),
  sensor: COMMON.extend({ state_topic: topic, device_class: z.literal("enum"), options: words }),
  binary_sensor: COMMON.extend({ state_topic: topic, device_class: z.literal("connectivity").optional() }),
  event: COMMON.extend({ state_topic: topic, device_class: z.literal("doorbell"), event_types: words }),
};

export class HomeAssistant {
  /** By discovery topic. */
  configs = new Map();
  announcements = 0;
  /** Every payload of each topic, the latest last. */
  payloads = new Map();

  constructor(publish, prefix = "homeassistant") {
    this.publish = publish;
    this.prefix = prefix;
  }

  get filters() {
    return [`${this.prefix}/+/+/+/config`, "baton/+/online", "baton/+/homeassistant/+"];
  }

  get names() {
    return [...this.configs.values()].map(({ name }) => name).sort();
  }

  onMessage(topic, bytes) {
    const payload = Buffer.from(bytes);
    if (!topic.endsWith("/config")) return void this.payloads.set(topic, [...this.payloadsOf(topic), payload]);
    if (payload.length === 0) return void this.configs.delete(topic);
    const [, component] = /^(\w+)\/[\w-]+\/[\w-]+\/config$/.exec(topic.slice(this.prefix.length + 1));
    this.configs.set(topic, { component, ...SCHEMAS[component].parse(JSON.parse(payload.toString())) });
    this.announcements++;
  }

  config(name) {
    return [...this.configs.values()].find((config) => config.name === name);
  }

  /** What the entity has shown, or for an event entity what it has fired. */
  history(name) {
    const { component, state_topic, encoding, options, event_types } = this.config(name);
    const texts = this.payloadsOf(state_topic).map((payload) => decode(payload, encoding));
    const values = component === "event" ? texts.map((text) => JSON.parse(text).event_type) : texts.filter(Boolean);
    for (const value of values) assert.ok((options ?? event_types ?? ["ON", "OFF"]).includes(value), value);
    return values;
  }

  state(name) {
    const { availability_topic, encoding, payload_available, payload_not_available } = this.config(name);
    const texts = this.payloadsOf(availability_topic).map((payload) => decode(payload, encoding));
    const latest = texts.findLast((text) => text === payload_available || text === payload_not_available);
    return latest === payload_available ? (this.history(name).at(-1) ?? "unknown") : "unavailable";
  }

  /** Returns the message, so that a test can send it again. */
  press(name) {
    const { command_topic, payload_press } = this.config(name);
    this.publish(command_topic, payload_press);
    return [command_topic, payload_press];
  }

  payloadsOf(topic) {
    return this.payloads.get(topic) ?? [];
  }
}

const decode = (payload, encoding) =>
  encoding === "latin-1" ? payload.toString("latin1") : new TextDecoder("utf-8", { fatal: true }).decode(payload);

export const ENTITY_NAMES = ["Call", "Call state", "Doorbell", "Open door", "Phone line", "Relay"];

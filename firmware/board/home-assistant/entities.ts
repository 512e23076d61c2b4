// The entities that Home Assistant is told of, with their topics and discovery messages. docs/home-assistant.md lists them.
import { encodeText, replaceEvery } from "../../bytes/text.js";
import { ONLINE } from "../../link/control.js";
import { topicOf } from "../../link/frame.js";

export const DEFAULT_PREFIX = "homeassistant";

/** Together they give every topic. */
export interface Place {
  readonly prefix: string;
  readonly device: string;
}

export interface Entity {
  readonly component: "button" | "sensor" | "binary_sensor" | "event";
  /** Part of its unique id, so it can never change. */
  readonly key: string;
  /** What only this entity's discovery message has. `JSON.stringify` refuses preloaded objects, so each is made anew. */
  describe(): object;
}

export const CALL = Object.freeze<Entity>({
  component: "button",
  key: "call",
  describe: () => ({ name: "Call", icon: "mdi:phone" }),
});

export const OPEN = Object.freeze<Entity>({
  component: "button",
  key: "open",
  describe: () => ({ name: "Open door", icon: "mdi:door-open" }),
});

export const CALL_STATE = Object.freeze<Entity>({
  component: "sensor",
  key: "call_state",
  describe: () => ({
    name: "Call state",
    icon: "mdi:phone-in-talk",
    device_class: "enum",
    options: ["idle", "dialing", "ringing", "incoming", "connected", "held"],
  }),
});

export const RELAY = Object.freeze<Entity>({
  component: "binary_sensor",
  key: "relay",
  describe: () => ({ name: "Relay", icon: "mdi:electric-switch" }),
});

export const READY = Object.freeze<Entity>({
  component: "binary_sensor",
  key: "ready",
  describe: () => ({ name: "Phone line", device_class: "connectivity", entity_category: "diagnostic" }),
});

export const DOORBELL = Object.freeze<Entity>({
  component: "event",
  key: "doorbell",
  describe: () => ({ name: "Doorbell", device_class: "doorbell", event_types: ["ring"] }),
});

export const ENTITIES = Object.freeze([OPEN, CALL, CALL_STATE, RELAY, READY, DOORBELL]);

/** Where a button's presses come, or another entity's state goes. */
export function entityTopic({ device }: Place, { key }: Entity): string {
  return topicOf(device, `homeassistant/${key}`);
}

export function discoveryTopic({ prefix, device }: Place, { component, key }: Entity): string {
  // Home Assistant takes no dot here, and `front.door` must not become `front_door`, which another board may be.
  const node = replaceEvery(replaceEvery(device, "_", "_5f"), ".", "_2e");
  return `${prefix}/${component}/baton-${node}/${key}/config`;
}

/** A button has a `ticket`, which Home Assistant sends back when it is pressed. */
export function discoveryMessage(place: Place, entity: Entity, ticket: string | undefined): Uint8Array {
  const { device } = place;
  const topic = entityTopic(place, entity);
  const message = {
    ...entity.describe(),
    unique_id: `baton-${device}-${entity.key}`,
    ...(entity.component === "button" ? { command_topic: topic, payload_press: ticket } : { state_topic: topic }),
    // A connection has one will, and a board's is CBOR. Read as Latin-1, its `true` and `false` are one letter each.
    availability_topic: topicOf(device, ONLINE),
    encoding: "latin-1",
    payload_available: "\u00f5",
    payload_not_available: "\u00f4",
    device: { identifiers: [`baton-${device}`], name: device, manufacturer: "Baton", model: "Door intercom" },
    origin: { name: "Baton" },
  };
  return encodeText(JSON.stringify(message));
}

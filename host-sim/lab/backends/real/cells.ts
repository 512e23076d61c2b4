// Whose radio a node hears. One broker carries every network's radio frames, so a retained frame says where each device is.
import { decodeCbor, encodeCbor } from "../../../../firmware/link/cbor.js";
import { deviceOf, topicOf } from "../../../../firmware/link/frame.js";
import { RADIO_UP } from "../../../../firmware/link/radio.js";
import type { Bus } from "../../../../firmware/platform.js";
import { CELL } from "../../../platform/real/broker-rules.js";
import { HOME } from "../../topology/names.js";

const MOST_ROAMERS = 4096;

/** A device at home needs no frame, so that takes the last one back. */
export function announceCell(bus: Bus, device: string, network: string): void {
  bus.publish(topicOf(device, CELL), network === HOME ? new Uint8Array() : encodeCbor(network), true);
}

/** The bus of a node in that network: it hears the radio of the devices there, and no other. */
export function withinNetwork(bus: Bus, network: string): Bus {
  const roamers = new Map<string, string>();
  bus.subscribe(topicOf("+", CELL), {
    onMessage(topic, payload) {
      const where = payload.length <= 32 ? decodeCbor(payload) : undefined;
      roamers.delete(deviceOf(topic));
      if (typeof where === "string" && roamers.size < MOST_ROAMERS) roamers.set(deviceOf(topic), where);
    },
  });
  return {
    publish: (topic, payload, retain) => bus.publish(topic, payload, retain),
    subscribe: (filter, receiver) =>
      bus.subscribe(filter, {
        onMessage(topic, payload, retained) {
          const isAway = topic.endsWith(RADIO_UP) && (roamers.get(deviceOf(topic)) ?? HOME) !== network;
          if (!isAway) receiver.onMessage(topic, payload, retained);
        },
      }),
  };
}

// The parties of a scenario that the lab does not run: devices on the broker, and plain numbers.
import { deviceOf, topicOf } from "../../../../firmware/link/frame.js";
import type { Bus } from "../../../../firmware/platform.js";
import { SetupError } from "../../../platform/real/network.js";
import { RemoteClient } from "../../control/client.js";
import type { OutsideParty } from "../../files/lab-file.js";
import { userOf, usersOf, type Party } from "../../topology/parties.js";
import type { Casting } from "./casting.js";
import type { PeerNames } from "./peer-names.js";
import { findSubscriber } from "./plan.js";

/** A device may have to find a broker that has only just started. */
const ARRIVAL_MS = 8000;

/** Asks a device who it is. */
export async function meet(
  { name, number, device }: OutsideParty,
  { plan }: Casting,
  broker: { readonly bus: Bus; readonly url: string },
  names: PeerNames,
): Promise<Party> {
  let identity: string | undefined;
  if (device !== undefined) {
    const { reply } = await new RemoteClient(broker.bus, {}, { device }).ask(device, { command: "status" }, ARRIVAL_MS);
    if (!reply) throw new SetupError(`the device ${device} does not answer on the broker at ${broker.url}`);
    identity = reply.text("identity");
    await names.add(name, reply.text("contact") ?? "");
  }
  const own = [number, identity].flatMap((address) => (address === undefined ? [] : userOf(address)));
  const subscriber = own.map((user) => findSubscriber(plan.subscribers, user)).find(Boolean);
  const dialled = number ?? (subscriber?.msisdn && !plan.core ? `+${subscriber.msisdn}` : identity);
  if (dialled === undefined)
    throw new SetupError(`the device ${device ?? name} does not say who it is: give its number`);
  return { name, number: dialled, users: [...own, ...(subscriber ? usersOf(subscriber) : [])], device };
}

/**
 * The operator's bus with each device under its name in the scenario. What the broker has retained of the simulated
 * phones is left out, since it is from an earlier run.
 */
export function underPartyNames(bus: Bus, parties: readonly Party[]): Bus {
  const renamed = (topic: string, name: string | undefined) =>
    name === undefined ? topic : topicOf(name, topic.split("/").slice(2).join("/"));
  return {
    publish(topic, payload, retain) {
      bus.publish(renamed(topic, parties.find(({ name }) => name === deviceOf(topic))?.device), payload, retain);
    },
    subscribe: (filter, receiver) =>
      bus.subscribe(filter, {
        onMessage(topic, payload, retained) {
          const party = parties.find(({ device }) => device === deviceOf(topic));
          const namesake = party ? undefined : parties.find(({ name }) => name === deviceOf(topic));
          if (!namesake || (namesake.phone && !retained))
            receiver.onMessage(renamed(topic, party?.name), payload, retained);
        },
      }),
  };
}

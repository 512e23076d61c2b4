// Which topics each user of the embedded broker may touch. A user's name is its device's.
import { COMMAND, EVENT, ONLINE, REPLY, STATE } from "../../../firmware/link/control.js";
import { GATEWAY_REPLY, GATEWAY_REQUEST } from "../../../firmware/link/gateway.js";
import { BEARER_NEWS, RADIO_DOWN, RADIO_UP } from "../../../firmware/link/radio.js";

/** Where the workers of `baton load` meet, under the name of their run. */
export const LOAD = "load";

/** Retained: the name of the network whose radio a device hears, in a lab that has several. */
export const CELL = "cell";

export const ROLES = ["phone", "msc", "mme", "gateway", "border", "server", "operator"] as const;
export type Role = (typeof ROLES)[number];

export interface BrokerUser {
  readonly name: string;
  readonly password: string;
  readonly role: Role;
}

/** Channels under the user's `own` name, and under `any` device's. */
interface Channels {
  readonly own?: readonly string[];
  readonly any?: readonly string[];
}

const REPORTS = [REPLY, EVENT, STATE, ONLINE];

// Nobody but its device reads a command, because one may carry keys.
const RULES: Record<Role, { readonly publish: Channels; readonly subscribe: Channels }> = {
  phone: { publish: { own: [RADIO_UP, CELL, ...REPORTS] }, subscribe: { own: [RADIO_DOWN, COMMAND] } },
  msc: {
    publish: { own: REPORTS, any: [RADIO_DOWN, GATEWAY_REQUEST] },
    subscribe: { own: [COMMAND, GATEWAY_REPLY], any: [RADIO_UP, CELL] },
  },
  mme: {
    publish: { own: [REPLY, EVENT, ONLINE, BEARER_NEWS], any: [RADIO_DOWN, CELL] },
    subscribe: { own: [COMMAND], any: [RADIO_UP, CELL] },
  },
  border: { publish: { own: [ONLINE], any: [GATEWAY_REQUEST] }, subscribe: { own: [GATEWAY_REPLY] } },
  gateway: { publish: { own: [ONLINE], any: [GATEWAY_REPLY] }, subscribe: { own: [GATEWAY_REQUEST] } },
  server: { publish: { own: [REPLY, ONLINE] }, subscribe: { own: [COMMAND], any: [BEARER_NEWS] } },
  operator: { publish: { any: [COMMAND, LOAD, CELL] }, subscribe: { any: [...REPORTS, LOAD] } },
};

export function isAllowed({ name, role }: BrokerUser, action: "publish" | "subscribe", topic: string): boolean {
  const [root, device, ...levels] = topic.split("/");
  const channel = levels.join("/");
  const { own = [], any = [] } = RULES[role][action];
  return root === "baton" && (any.includes(channel) || (device === name && own.includes(channel)));
}

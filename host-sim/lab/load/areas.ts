// Radio areas, each with its own MME, MSC and media gateway, around one IMS core. Area 0 is the lab's own.
import { MSC_CALLS } from "../../../firmware/limits.js";
import type { Endpoint } from "../../../firmware/platform.js";
import { AT_HOME, Mme } from "../../nodes/mme.js";
import {
  circuitOptions,
  HOME,
  mscSettings,
  NODE_TITLES,
  startGateway,
  type NetworkPlan,
} from "../topology/catalogue.js";
import type { Site } from "../topology/topology.js";

/** What one MSC carries with the default delays, with some to spare. */
const HANDOVERS_A_SECOND = 20;
const MOST_AREAS = 16;
const ROLES = ["mme", "msc", "mgw"] as const;
type Role = (typeof ROLES)[number];

const nameOf = (area: number, role: Role) => `${role}${area + 1}`;
const addressOf = (area: number, role: Role) => `192.0.2.${100 + ROLES.length * area + ROLES.indexOf(role)}`;

export function areasNeeded(pairs: number, rate: number): number {
  return Math.max(1, Math.min(Math.ceil(rate / HANDOVERS_A_SECOND), Math.ceil(pairs / MSC_CALLS), MOST_AREAS));
}

export const radioAreaOf = (area: number) => (area === 0 ? HOME : `area ${area}`);

export const mscSipOf = (area: number): Endpoint => ({ address: addressOf(area, "msc"), port: 5060 });

export function sitesOf(area: number, home: NetworkPlan): Site[] {
  const at = (role: Role, { port }: Endpoint) => ({ address: addressOf(area, role), port });
  const { mme, mscSv, mgw } = home.directory;
  const own = { mme: at("mme", mme), mscSv: at("msc", mscSv), mscSip: mscSipOf(area), mgw: at("mgw", mgw) };
  const directory = { ...home.directory, ...own };
  const site = (role: Role) => ({
    lifeline: {
      name: nameOf(area, role),
      title: NODE_TITLES[role],
      role,
      network: HOME,
      address: addressOf(area, role),
    },
    radioArea: radioAreaOf(area),
  });
  const serving = { ...AT_HOME, device: nameOf(area, "mme"), host: nameOf(area, "mme") };
  const [device, gateway] = [nameOf(area, "msc"), nameOf(area, "mgw")];
  return [
    { ...site("mme"), start: (platform) => new Mme(platform, directory, circuitOptions(home.settings), serving) },
    { ...site("mgw"), start: (platform) => startGateway(platform, gateway, directory.mgw) },
    {
      ...site("msc"),
      firmware: { folder: "msc", settings: { ...mscSettings({ ...home, directory }), device, gateway } },
    },
  ];
}

// Where everything is in virtual time: each node and each flow has an address of its own, from the ranges that are set
// aside for documentation and for benchmarks (RFC 5737, RFC 2544).
import { CATALOGUE, HOME_ROLES, NODE_ROLES, VISITED_ROLES } from "../../topology/catalogue.js";
import type { PhonePlace } from "../../topology/phones.js";
import type { Addressing } from "../../topology/topology.js";

const AREA_ROLES = NODE_ROLES.filter((role) => CATALOGUE[role].standsIn === "area");

export const virtualAddressing: Addressing = ({ index, area }, role, { usual }) => {
  const host =
    area > 0
      ? 100 + AREA_ROLES.length * area + AREA_ROLES.indexOf(role)
      : index === 0 && HOME_ROLES.includes(role)
        ? 1 + HOME_ROLES.indexOf(role)
        : 100 + 20 * index + VISITED_ROLES.indexOf(role);
  return { address: `192.0.2.${host}`, port: usual };
};

/** Flow 2 of 198.51.100.11 has 198.19.2.11. */
export function virtualPhonePlace(index: number): PhonePlace {
  const [block, last] = [(index + 11) >> 8, (index + 11) & 255];
  return {
    address: index < 240 ? `198.51.100.${index + 11}` : `198.18.${index >> 8}.${index & 255}`,
    flow: (number) => ({ address: `198.19.${10 * block + number}.${last}` }),
  };
}

import { report, world } from "./world.js";

export function openEthernet(resetPin) {
  report(`ethernet ${resetPin}`);
  return world.isCableIn === undefined ? "this chip has none of its own" : undefined;
}

export const ethernetAddress = () => (world.isCableIn ? world.host.address : undefined);

import { world } from "./world.js";

export default {
  get: () => world.dnsServers,
  resolve: (name, callback) => world.host.resolve(name, (address) => callback(name, address)),
};

import { world } from "./world.js";

export default { resolve: (name, callback) => world.host.resolve(name, (address) => callback(name, address)) };

import { world } from "./world.js";

export default {
  get baton() {
    return world.config.baton;
  },
  get version() {
    return world.config.version;
  },
  get wiring() {
    return world.config.wiring;
  },
};

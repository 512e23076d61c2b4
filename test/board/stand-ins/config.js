import { world } from "./world.js";

export default {
  get baton() {
    return world.config.baton;
  },
  get wiring() {
    return world.config.wiring;
  },
};

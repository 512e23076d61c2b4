import { world } from "./world.js";

export default {
  get ticks() {
    return (world.firstTick + world.host.now()) | 0;
  },
  delta: (start, end) => (end - start) | 0,
};

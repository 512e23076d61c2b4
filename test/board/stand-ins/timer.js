import { world } from "./world.js";

class Timer {
  constructor(callback, delayMs) {
    this.callback = callback;
    // The delay is a signed 32-bit number, and a negative one is due at once.
    this.handle = world.host.startTimer(this, "", Math.max(0, delayMs | 0));
  }

  onTimer() {
    this.callback(this);
  }
}

export default { set: (callback, delayMs) => new Timer(callback, delayMs), clear: (timer) => timer?.handle.cancel() };

import { report, world } from "./world.js";

export default class Digital {
  static InputPullUp = 1;
  static Output = 8;
  static Rising = 1;
  static Falling = 2;

  constructor({ pin, mode, onReadable }) {
    this.pin = pin;
    this.level = mode === Digital.InputPullUp ? 1 : undefined;
    this.onReadable = onReadable;
    if (onReadable) world.input = this;
  }

  read() {
    return this.level;
  }

  write(level) {
    if (level !== this.level) report(`pin ${this.pin} ${level}`);
    this.level = level;
  }
}

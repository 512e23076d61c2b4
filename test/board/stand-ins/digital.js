import { report, world } from "./world.js";

export default class Digital {
  static InputPullUp = 1;
  static Output = 8;
  static Rising = 1;
  static Falling = 2;

  constructor({ pin, mode, onReadable }) {
    if (world.inputs?.has(pin)) throw new Error("in use");
    this.pin = pin;
    this.level = mode === Digital.InputPullUp ? Number(pin !== world.stuckPin) : undefined;
    this.onReadable = onReadable;
    if (onReadable) (world.inputs ??= new Map()).set(pin, this);
  }

  read() {
    return this.level;
  }

  write(level) {
    if (level !== this.level) report(`pin ${this.pin} ${level}`);
    this.level = level;
  }
}

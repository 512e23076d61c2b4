// The button, the LED and the relay. Each works, and does nothing, where it has no pin.
import Digital from "embedded:io/digital";
import type { Platform, Timer } from "../../platform.js";
import { openRelay, pulseRelay } from "../native/system.js";
import { guard } from "../platform/guard.js";

const DEBOUNCE_MS = 30;
const BLINK_STEP_MS = 125;

/** Sixteen steps, of which each bit is one. */
export const Pattern = Object.freeze({
  noNetwork: 0x0001,
  notReady: 0x00ff,
  ready: 0xffff,
  inCall: 0x5555,
  setUp: 0x0005,
});

/** Between its pin and ground. */
export class Button {
  private readonly input: Digital;
  private timer: Timer | undefined;
  isDown: boolean;

  constructor(
    platform: Platform,
    readonly pin: number,
    private readonly listener: { onPress(pin: number): void },
  ) {
    const onEdge = () => {
      this.timer?.cancel();
      this.timer = platform.startTimer(this, "settled", DEBOUNCE_MS);
    };
    const edge = Digital.Rising | Digital.Falling;
    this.input = new Digital({ pin, mode: Digital.InputPullUp, edge, onReadable: () => guard(onEdge) });
    this.isDown = this.input.read() === 0;
  }

  onTimer(): void {
    const wasDown = this.isDown;
    this.isDown = this.input.read() === 0;
    if (this.isDown && !wasDown) this.listener.onPress(this.pin);
  }
}

export class Led {
  private readonly output: Digital | undefined;
  private step = 0;

  constructor(
    private readonly platform: Platform,
    pin: number | undefined,
    private readonly source: { readonly pattern: number },
  ) {
    this.output = pin === undefined ? undefined : new Digital({ pin, mode: Digital.Output });
    this.output?.write(0);
    if (this.output) platform.startTimer(this, "step", BLINK_STEP_MS);
  }

  onTimer(): void {
    this.platform.startTimer(this, "step", BLINK_STEP_MS);
    this.step = (this.step + 1) & 15;
    this.output?.write((this.source.pattern >> this.step) & 1 ? 1 : 0);
  }
}

/** On while its pin is high. The chip ends the pulse, and the timer here only tells the listener. */
export class Relay {
  private timer: Timer | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly pin: number | undefined,
    private readonly listener: { onChange(): void },
  ) {
    if (pin !== undefined) openRelay(pin);
  }

  get isOn(): boolean {
    return this.timer !== undefined;
  }

  pulse(durationMs: number): void {
    if (this.pin !== undefined) pulseRelay(durationMs);
    this.timer?.cancel();
    this.timer = this.platform.startTimer(this, "off", durationMs);
    this.listener.onChange();
  }

  onTimer(): void {
    this.timer = undefined;
    this.listener.onChange();
  }
}

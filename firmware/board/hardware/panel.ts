import type { Appliance } from "../apps/appliance.js";
import type { PHONE_SCHEMA } from "../apps/phone-settings.js";
import { Button } from "../apps/pins.js";
import { storeAlarm } from "../calling/alarm-record.js";
import { chipId } from "../native/setup.js";
import { chipOf } from "./chips.js";
import { setupPinOf } from "./hardware-settings.js";

/** All of a phone's buttons. They are read from the boot on, though there is no app until there is a network. */
export class Panel {
  declare private setupButton: Button | undefined;
  /** Only for a press that began after the boot, so that a pin that is stuck low resets nothing. */
  declare private setupPressedAt: number | undefined;

  constructor(private readonly appliance: Appliance<typeof PHONE_SCHEMA.rules>) {
    const { board, values } = appliance;
    const { buttonPin, button2Pin, button3Pin, button4Pin, alarmPin } = values;
    const setupPin = setupPinOf(values, chipOf(chipId()).bootPin);
    for (const pin of new Set([buttonPin, button2Pin, button3Pin, button4Pin, alarmPin, setupPin])) {
      try {
        const button = pin === undefined ? undefined : new Button(board, pin, this);
        if (button && pin === setupPin) this.setupButton = button;
      } catch {
        board.noteFailure("a button", `pin ${pin ?? ""} cannot be an input here`);
      }
    }
  }

  /** For how long the set-up button has been down. */
  get setupHeldMs(): number {
    const { setupButton, setupPressedAt, appliance } = this;
    return setupButton?.isDown && setupPressedAt !== undefined ? appliance.board.now() - setupPressedAt : 0;
  }

  onPress(pin: number): void {
    const { board, values, app } = this.appliance;
    if (pin === this.setupButton?.pin) this.setupPressedAt = board.now();
    if (app) app.onPress?.(pin);
    else if (pin === values.alarmPin) storeAlarm(board, true);
  }
}

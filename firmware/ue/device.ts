// A phone that is driven over the bus and has no app of its own: what the lab runs on each engine.

import type { Outcome } from "../link/control.js";
import type { Frame } from "../link/frame.js";
import type { Platform } from "../platform.js";
import { RemoteControl } from "./control/remote-control.js";
import { Phone } from "./phone.js";
import { profile, type PhoneSettings } from "./profile.js";

/** A board has no such command, since nothing could switch it on again. */
class SwitchedControl extends RemoteControl {
  override onCommand(command: string, frame: Frame): Outcome {
    if (command !== "switch-off") return super.onCommand(command, frame);
    this.phone.close(() => {
      this.port.publishEvent({ event: "off" });
      this.close();
    });
    return undefined;
  }
}

export function start(platform: Platform, settings: PhoneSettings): Phone {
  const phone = new Phone(platform, profile(settings));
  if (platform.bus) new SwitchedControl(platform.bus, settings.device, phone);
  return phone;
}

// A phone that is driven over the bus and has no app of its own: what the lab runs on each engine.

import type { Platform } from "../platform.js";
import { RemoteControl } from "./control/remote-control.js";
import { Phone } from "./phone.js";
import { profile, type PhoneSettings } from "./profile.js";

export function start(platform: Platform, settings: PhoneSettings): Phone {
  const phone = new Phone(platform, profile(settings));
  if (platform.bus) new RemoteControl(platform.bus, settings.device, phone);
  return phone;
}

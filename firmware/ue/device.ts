// A phone that is driven over the bus and has no app of its own: what the lab runs on each engine.
import type { Platform } from "../platform.js";
import { cellular, type CellularOptions } from "./cellular/cellular.js";
import { Phone, type PhoneOptions } from "./phone.js";
import { RemoteControl } from "./remote-control.js";

export interface PhoneDeviceSettings extends Pick<
  PhoneOptions,
  "account" | "port" | "rtpPort" | "ringDelayMs" | "allow"
> {
  readonly device: string;
  /** Without it, the phone has no radio. */
  readonly radio?: Omit<CellularOptions, "device"> | undefined;
}

export function start(platform: Platform, { device, radio, ...options }: PhoneDeviceSettings): Phone {
  const phone = new Phone(platform, { ...options, radio: radio && cellular({ ...radio, device }) });
  if (platform.bus) new RemoteControl(platform.bus, device, phone);
  return phone;
}

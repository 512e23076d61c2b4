// A phone that is driven over the bus and has no app of its own: what the lab runs on each engine.
import type { Platform } from "../platform.js";
import { cellular, type CellularOptions } from "./cellular/cellular.js";
import { flows, type FlowsOptions } from "./flows/flows.js";
import { Phone, type PhoneOptions } from "./phone.js";
import { regEvent } from "./reg-event.js";
import { RemoteControl } from "./remote-control.js";

export interface PhoneDeviceSettings extends Pick<
  PhoneOptions,
  "account" | "port" | "rtpPort" | "ringDelayMs" | "allow"
> {
  readonly device: string;
  /** Without it, the phone has no radio. */
  readonly radio?: Omit<CellularOptions, "device"> | undefined;
  readonly flows?: FlowsOptions | undefined;
  readonly regEvent?: boolean | undefined;
}

export function start(platform: Platform, { device, radio, ...options }: PhoneDeviceSettings): Phone {
  const phone = new Phone(platform, {
    ...options,
    radio: radio && cellular({ ...radio, device }),
    flows: options.flows && flows(options.flows),
    regEvent: options.regEvent ? regEvent : undefined,
  });
  if (platform.bus) new RemoteControl(platform.bus, device, phone);
  return phone;
}

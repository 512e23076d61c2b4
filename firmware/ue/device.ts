// A phone that is driven over the bus and has no app of its own: what the lab runs on each engine.
import { GPRS } from "../nas/gprs.js";
import type { Platform } from "../platform.js";
import { cellular, type CellularOptions } from "./cellular/cellular.js";
import { visitedNumbers } from "./cellular/visited-number.js";
import { emergency } from "./emergency/emergency.js";
import type { EmergencyOptions } from "./emergency/options.js";
import { extensions } from "./extensions/extensions.js";
import { flows, type FlowsOptions } from "./flows/flows.js";
import { Phone, type PhoneOptions } from "./phone.js";
import { regEvent } from "./reg-event.js";
import { RemoteControl } from "./remote-control.js";
import { transfer, type TransferOptions } from "./transfer/transfer.js";

export interface PhoneDeviceSettings extends Pick<
  PhoneOptions,
  "account" | "port" | "rtpPort" | "ringDelayMs" | "allow"
> {
  readonly device: string;
  /** Without it, the phone has no radio. */
  readonly radio?: Pick<CellularOptions, "retuneMs" | "basic"> | undefined;
  /** Its serving node is an SGSN. */
  readonly gprs?: boolean | undefined;
  /** The networks whose transfer numbers it carries to their serving nodes. */
  readonly visitedNumbers?: readonly string[] | "any" | undefined;
  readonly flows?: FlowsOptions | undefined;
  readonly regEvent?: boolean | undefined;
  readonly transfer?: TransferOptions | undefined;
  readonly emergency?: EmergencyOptions | undefined;
}

export function start(
  platform: Platform,
  { device, radio, gprs, visitedNumbers: networks, ...options }: PhoneDeviceSettings,
): Phone {
  const roaming = networks && visitedNumbers(networks === "any" ? undefined : networks);
  const phone = new Phone(platform, {
    ...options,
    radio: radio && cellular({ ...radio, device, roaming, signalling: gprs ? GPRS : undefined }),
    flows: options.flows && flows(options.flows),
    transfer: options.transfer && transfer({ name: device, ...options.transfer }),
    regEvent: options.regEvent ? regEvent : undefined,
    extensions: extensions(),
    emergency: options.emergency && emergency(options.emergency),
  });
  if (platform.bus) new RemoteControl(platform.bus, device, phone);
  return phone;
}

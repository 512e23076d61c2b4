// What programs on Node import as "baton": the firmware's phone, and a platform for it. docs/library.md has examples.
import type { Platform } from "../firmware/platform.js";
import { extensions } from "../firmware/ue/extensions/extensions.js";
import { Phone as BarePhone, type PhoneOptions } from "../firmware/ue/phone.js";

export type { LogKind, Platform } from "../firmware/platform.js";
export type { Account } from "../firmware/ue/account.js";
export { emergency } from "../firmware/ue/emergency/emergency.js";
export type { EmergencyOptions } from "../firmware/ue/emergency/options.js";
export { extensions, type ExtensionsOptions } from "../firmware/ue/extensions/extensions.js";
export { flows, type FlowOptions, type FlowsOptions } from "../firmware/ue/flows/flows.js";
export type { PhoneOptions } from "../firmware/ue/phone.js";
export { regEvent } from "../firmware/ue/reg-event.js";
export type { Call, CallState, PhoneEvent, PhoneWatcher } from "../firmware/ue/types.js";
export { nodePlatform, type NodePlatformOptions } from "./platform/real/node-platform.js";

/** A host has memory to spare, so here the extensions are on by default. */
export class Phone extends BarePhone {
  constructor(platform: Platform, options: PhoneOptions) {
    super(platform, { ...options, extensions: options.extensions ?? extensions() });
  }
}

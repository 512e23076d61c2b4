// Settings in, features out: the one place that says what a Baton phone is made of. The board, the lab, `baton phone`,
// the package and the load runs all build their phones from it.

import { GPRS } from "../nas/gprs.js";
import type { SrtpPolicy } from "../sdp/crypto.js";
import { transportOf } from "./account.js";
import { cellular, type CellularOptions } from "./bearer/cellular.js";
import { visitedNumbers } from "./bearer/visited-number.js";
import { emergency } from "./features/emergency/emergency.js";
import type { EmergencyOptions } from "./features/emergency/options.js";
import { extensions, type ExtensionsOptions } from "./features/extensions.js";
import { flows, type FlowsOptions } from "./features/flows/flows.js";
import { regEvent } from "./features/reg-event.js";
import { transfer, type TransferOptions } from "./features/transfer/transfer.js";
import { codecs } from "./features/voice/codecs.js";
import { srtp } from "./features/voice/srtp.js";
import type { PhoneOptions } from "./phone.js";

/** Plain data, so that it can come from a file, from flash or from another engine. What is left out is off. */
export interface PhoneSettings extends Pick<PhoneOptions, "account" | "port" | "rtpPort" | "ringDelayMs" | "allow"> {
  /** Its name on the bus, and among the user's devices. */
  readonly device: string;
  readonly radio?: Pick<CellularOptions, "retuneMs" | "basic" | "plain"> | undefined;
  /** Its serving node is an SGSN. */
  readonly gprs?: boolean | undefined;
  /** The networks whose transfer numbers it carries to their serving nodes. */
  readonly visitedNumbers?: readonly string[] | "any" | undefined;
  readonly flows?: FlowsOptions | undefined;
  readonly regEvent?: boolean | undefined;
  readonly transfer?: TransferOptions | undefined;
  readonly emergency?: EmergencyOptions | undefined;
  /** The best first, as in `G722,PCMA`. By default, G.711. */
  readonly codecs?: string | undefined;
  /** By default `optional` over TLS, and otherwise `off`. */
  readonly srtp?: SrtpPolicy | undefined;
  /** These are always on. */
  readonly extensions?: ExtensionsOptions | undefined;
}

export function profile(settings: PhoneSettings): PhoneOptions {
  const { device, account, port, rtpPort, ringDelayMs, allow, radio, gprs, visitedNumbers: networks } = settings;
  const roaming = networks && visitedNumbers(networks === "any" ? undefined : networks);
  return {
    account,
    port,
    rtpPort,
    ringDelayMs,
    allow,
    radio: radio && cellular({ ...radio, device, roaming, signalling: gprs ? GPRS : undefined }),
    codecs: settings.codecs === undefined ? undefined : codecs(settings.codecs),
    srtp: srtp(settings.srtp ?? (transportOf(account) === "tls" ? "optional" : "off")),
    extensions: extensions(settings.extensions),
    flows: settings.flows && flows(settings.flows),
    regEvent: settings.regEvent ? regEvent : undefined,
    transfer: settings.transfer && transfer({ name: device, ...settings.transfer }),
    emergency: settings.emergency && emergency(settings.emergency),
  };
}

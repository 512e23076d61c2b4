// What programs on Node import as "baton": the firmware's phone, and a platform for it. docs/library.md has examples.
import type { Audio, LogKind, Platform } from "../firmware/platform.js";
import { Phone as BarePhone, type PhoneOptions as BareOptions } from "../firmware/ue/phone.js";
import { profile, type PhoneSettings } from "../firmware/ue/profile.js";
import { canonicalAddress } from "./platform/real/address.js";
import { RealNetwork } from "./platform/real/network.js";
import { PhoneHost } from "./platform/real/phone-host.js";
import { FileStorage } from "./platform/real/storage.js";

export type { LogKind, Platform } from "../firmware/platform.js";
export type { Account } from "../firmware/ue/account.js";
export { emergency } from "../firmware/ue/features/emergency/emergency.js";
export type { EmergencyOptions } from "../firmware/ue/features/emergency/options.js";
export { extensions, type ExtensionsOptions } from "../firmware/ue/features/extensions.js";
export { flows, type FlowOptions, type FlowsOptions } from "../firmware/ue/features/flows/flows.js";
export { regEvent } from "../firmware/ue/features/reg-event.js";
export { streams, type StreamsOptions } from "../firmware/ue/features/streams/streams.js";
export { transfer, type TransferOptions } from "../firmware/ue/features/transfer/transfer.js";
export type { Command, Feature, OutgoingRequest, ReceivedMessage, ReceivedRequest } from "../firmware/ue/feature.js";
export type { Call, CallState, DialOptions, PhoneEvent, PhoneWatcher, Transfers } from "../firmware/ue/types.js";

export type PhoneOptions = Omit<BareOptions, "codecs" | "srtp"> & Pick<PhoneSettings, "codecs" | "srtp">;

export interface NodePlatformOptions {
  /** This machine's address, which goes into messages. By default 127.0.0.1. */
  readonly address?: string;
  /** Of `capture` and `play`, whatever the codec. By default 8000. */
  readonly sampleRate?: 8000 | 16000;
  /** Fills 20 ms of mono. Without it, silence. */
  readonly capture?: Audio["capture"];
  /** The frame is used again once this returns. */
  readonly play?: Audio["play"];
  /** Keeps the AKA sequence number and the instance id. Without it they last as long as the process. */
  readonly stateFolder?: string;
  /** The certificates to trust for TLS, in PEM. Without them, the public authorities that Node trusts. */
  readonly ca?: string;
  readonly onLog?: (kind: LogKind, text: string) => void;
}

/** Real sockets and real time. It holds nothing open, so the process can end once its phones are closed. */
export function nodePlatform(options: NodePlatformOptions = {}): Platform {
  const { address = "127.0.0.1", sampleRate = 8000, capture, play, stateFolder, ca, onLog } = options;
  if (![8000, 16000].includes(sampleRate)) throw new RangeError(`sampleRate is 8000 or 16000, not ${sampleRate}`);
  const network = new RealNetwork();
  if (onLog) network.tap = (event) => (event.kind === "log" ? onLog(event.level, event.text) : undefined);
  const host = {
    name: "phone",
    address: canonicalAddress(address) ?? address,
    storage: stateFolder === undefined ? undefined : new FileStorage(stateFolder),
    sampleRate,
    microphone: capture && { capture },
    speaker: play && { play },
  };
  return new PhoneHost(network, host, { authorities: ca === undefined ? undefined : [ca] });
}

/** Has what every Baton phone has, such as the extensions, besides what its options add. */
export class Phone extends BarePhone {
  constructor(platform: Platform, options: PhoneOptions) {
    const { extensions, codecs, srtp } = profile({
      device: "phone",
      account: options.account,
      codecs: options.codecs,
      srtp: options.srtp,
    });
    super(platform, { ...options, codecs, srtp, extensions: options.extensions ?? extensions });
  }
}

// The factory that gives a phone its radio, and its options.

import { isDeviceName } from "../../link/frame.js";
import { EPS, type NasCodec } from "../../nas/codec.js";
import type { Account } from "../account.js";
import type { Bearer } from "../core/bearer.js";
import type { Switchboard } from "../core/switchboard.js";
import { CellularRadio } from "./radio.js";
import type { RoamingPlugin } from "./visited-number.js";

export const MAX_RETUNE_MS = 3000;

export interface CellularOptions {
  /** This phone's name in the bus topics. */
  readonly device: string;
  /** How long the radio is deaf while it changes from LTE to the circuit. */
  readonly retuneMs?: number | undefined;
  /** Hands over an active call and no other kind, as the first SRVCC phones did. */
  readonly basic?: boolean | undefined;
  /** Tells the MSC nothing private, as another maker's phone would. */
  readonly plain?: boolean | undefined;
  /** `visitedNumbers()`. Without it the phone takes no part in telling a visited network's serving node its transfer number. */
  readonly roaming?: RoamingPlugin | undefined;
  /** `GPRS`, where the serving node is an SGSN. */
  readonly signalling?: NasCodec | undefined;
}

/** Gives a phone the emulated cellular radio. It needs an IMS account, and a platform with a bus. */
export function cellular({
  device,
  retuneMs = 100,
  basic = false,
  plain = false,
  roaming,
  signalling = EPS,
}: CellularOptions): (switchboard: Switchboard, account: Account) => Bearer {
  if (!isDeviceName(device))
    throw new RangeError("a device name is 1 to 32 letters, digits, dots, dashes and underscores");
  if (!(retuneMs >= 0 && retuneMs <= MAX_RETUNE_MS))
    throw new RangeError(`retuneMs must be from 0 to ${MAX_RETUNE_MS}`);
  return (switchboard, { imsi }) => {
    const { bus } = switchboard.platform;
    if (!bus || !imsi) throw new RangeError(`the cellular radio needs ${bus ? "an account with an IMSI" : "a broker"}`);
    return new CellularRadio(switchboard, bus, { device, retuneMs, basic, plain, imsi, signalling }, roaming);
  };
}

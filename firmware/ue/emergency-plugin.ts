import type { Access } from "./access-plugin.js";
import type { PhoneCall } from "./call.js";
import type { SipLine } from "./sip-line.js";
import type { Switchboard } from "./switchboard.js";

/** A phone's handling of emergency calls. */
export interface EmergencyDialler {
  /** Returns nothing if the target is no emergency service. Otherwise nothing stands in the call's way. */
  dial(target: string, line: SipLine): PhoneCall | undefined;
  /** Follows an ordinary outgoing call, which the network may know for an emergency. Returns its INVITE's Accept. */
  follow(call: PhoneCall): string | undefined;
}

export interface EmergencyPlugin {
  start(switchboard: Switchboard, lines: readonly SipLine[], radio: Access | undefined): EmergencyDialler;
}

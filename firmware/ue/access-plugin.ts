import type { EmergencyNumber } from "../nas/emergency-list.js";
import type { PhoneCall } from "./call.js";
import type { SipLine } from "./sip-line.js";
import type { Switchboard } from "./switchboard.js";
import type { AccessState } from "./types.js";

/**
 * `cs`: LTE fades, and the network hands the phone to the circuit. `cancel`: LTE recovers before the command comes.
 * `fail`: as `cs`, but the phone cannot reach the new cell. `lte`: an idle phone leaves the circuit.
 */
export type HandoverKind = "cs" | "cancel" | "fail" | "lte";

/** A way onto the network that plugs into a phone, and decides when its SIP line is up. */
export interface Access {
  readonly state: AccessState;
  /** As the network sent them at attach. */
  readonly emergencyNumbers: readonly EmergencyNumber[] | undefined;
  /** Takes the call if it is not for SIP to make. Returns false to leave it to SIP. */
  dial(call: PhoneCall): boolean;
  /** Says why that address cannot be dialled now. */
  obstacleTo(uri: string): string | undefined;
  handOver(kind: HandoverKind): string | undefined;
  close(): void;
}

export interface AccessPlugin {
  /** For the Contact header. */
  readonly featureTags: string;
  start(switchboard: Switchboard, line: SipLine, imsi: string | undefined): Access;
}

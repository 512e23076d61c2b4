import type { EmergencyNumber } from "../../nas/emergency-list.js";
import type { Platform } from "../../platform.js";
import type { AccessState } from "../types.js";
import type { PhoneCall } from "./call.js";

/**
 * `cs`: LTE fades, and the network hands the phone to the circuit. `cancel`: LTE recovers before the command comes.
 * `lte`: the phone leaves the circuit, with its calls. `fail`: as `cs` or `lte`, but it cannot reach the new cell.
 */
export type HandoverKind = "cs" | "cancel" | "fail" | "lte";

/** An access to the network, which carries one line. Only `platform` and `state` are needed for one that is always up. */
export interface Bearer {
  /** Its sockets and its `address` are those of this access. */
  readonly platform: Platform;
  readonly state: AccessState;
  /** For the Contact of its line. */
  readonly featureTags?: string;
  /** As the network sent them at attach. */
  readonly emergencyNumbers?: readonly EmergencyNumber[] | undefined;
  /** Brings the access up. It then starts and stops its line by itself. */
  open?(): void;
  /** Says why that address cannot be dialled now. */
  obstacleTo?(uri: string): string | undefined;
  /** Gives the call a leg of its own kind. Returns false to leave it to SIP. */
  dial?(call: PhoneCall, advisedNumber?: string): boolean;
  handOver?(kind: HandoverKind): string | undefined;
  close?(): void;
}

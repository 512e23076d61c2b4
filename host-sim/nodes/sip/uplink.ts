import type { Endpoint } from "../../../firmware/platform.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { routeTo, type Directory } from "../directory.js";

/** A P-CSCF's way to its phones' home network. */
export interface Uplink {
  /** The nodes that may send it requests for a phone, and take a phone's in a dialog. */
  readonly neighbours: readonly Endpoint[];
  /** Calls `send`, now or later. */
  routeRegister(register: SipMessage, send: (route: readonly string[]) => void): void;
  /** What a new request passes before the Service-Route, given the Path of its registration. */
  routeBefore(request: SipMessage, path: readonly string[]): readonly string[];
}

export function homeUplink({ icscf, scscf }: Directory): Uplink {
  return { neighbours: [scscf], routeRegister: (_, send) => send([routeTo(icscf)]), routeBefore: () => [] };
}

import type { JitterBuffer } from "../media/jitter-buffer.js";
import type { RtpStream } from "../media/rtp-stream.js";
import type { CallExtension } from "../sip/dialog/extension.js";
import type { Capabilities } from "../sip/dialog/user-agent.js";
import type { Incoming } from "../sip/transaction/server.js";
import type { PhoneCall } from "./call.js";
import type { SipLeg } from "./sip-leg.js";
import type { SipLine } from "./sip-line.js";
import type { Switchboard } from "./switchboard.js";

/** What a phone needs among other makers' equipment, beyond the basic call. */
export interface Extensions {
  widen(capabilities: Capabilities): Capabilities;
  /** A request outside a dialog, from a sender that is allowed. Returns true if it has answered it. */
  takes(incoming: Incoming): boolean;
  extend(line: SipLine, call: PhoneCall, leg: SipLeg): CallExtension;
  /** A stream that has just been opened. */
  observe(stream: RtpStream): void;
  newBuffer(): JitterBuffer;
  /** Returns the message's number, or why it cannot be sent. */
  sendMessage(line: SipLine, target: string, text: string): number | string;
}

export interface ExtensionsPlugin {
  start(switchboard: Switchboard): Extensions;
}

import type { Outcome } from "../link/control.js";
import type { Frame } from "../link/frame.js";
import type { RtpStream } from "../media/rtp-stream.js";
import type { Capabilities } from "../sip/dialog/user-agent.js";
import type { Incoming } from "../sip/transaction/server.js";
import type { PhoneCall } from "./call.js";
import type { SipLeg } from "./sip-leg.js";
import type { SipLine } from "./sip-line.js";
import type { Switchboard } from "./switchboard.js";
import type { Call, DialOptions, Transfers } from "./types.js";

/** Makes a phone's calls and legs in place of the plain ones. */
export interface CallMaker {
  /** For the Contact, in place of the tag for telephony. */
  readonly featureTags: string;
  /** In place of the lines' own. */
  readonly capabilities: Capabilities | undefined;
  readonly transfers: Transfers | undefined;
  /** Once the lines are there. */
  attach(lines: readonly SipLine[]): void;
  /** Says why no such call can be made. */
  obstacleTo(options: DialOptions): string | undefined;
  /** The options have been checked. */
  newCall(id: number, direction: Call["direction"], peer: string, options: DialOptions | undefined): PhoneCall;
  newLeg(line: SipLine, call: PhoneCall, stream: RtpStream): SipLeg;
  /** A request outside a dialog. Returns false for an INVITE that may ring as a new call. */
  takes(line: SipLine, incoming: Incoming): boolean;
  /** `call` is the one that fits best. Returns false for a command that is not its own. */
  onCommand(command: string, frame: Frame, call: Call | undefined): Outcome | false;
  close(): void;
}

export interface StreamsPlugin {
  start(switchboard: Switchboard): CallMaker;
}

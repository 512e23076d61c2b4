// Session timers, redirects, preconditions, MESSAGE, RTCP and concealment. docs/extensions.md describes them.
import { LONGEST_SECONDS } from "../../limits.js";
import { ConcealingBuffer } from "../../media/concealing-buffer.js";
import { Reporter } from "../../media/rtcp.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import type { Capabilities } from "../../sip/dialog/user-agent.js";
import { refusesInterval, SHORTEST_SESSION, TIMER_TAG } from "../../sip/session-timer.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { PhoneCall } from "../call.js";
import type { Extensions, ExtensionsPlugin } from "../extensions-plugin.js";
import { regEvent } from "../reg-event.js";
import type { SipLeg } from "../sip-leg.js";
import { CAPABILITIES, type SipLine } from "../sip-line.js";
import type { Switchboard } from "../switchboard.js";
import { ExtendedLeg, PRECONDITION_TAG, refusesPreconditions, type LegHost } from "./extended-leg.js";
import { Messages, TEXT_TYPE } from "./messages.js";

const DEFAULT_SESSION_SECONDS = 1800;

export interface ExtensionsOptions {
  /** The session interval that its calls ask for, from 90. By default 1800. */
  readonly sessionSeconds?: number | undefined;
  /** Its own calls offer preconditions. It answers a caller's in any case. */
  readonly offerPreconditions?: boolean | undefined;
}

const widened = ({ methods, optionTags, bodyTypes }: Capabilities): Capabilities =>
  Object.freeze({
    methods: Object.freeze(methods.concat("MESSAGE")),
    optionTags: Object.freeze(optionTags.concat(TIMER_TAG, PRECONDITION_TAG)),
    bodyTypes: Object.freeze(bodyTypes.concat(TEXT_TYPE)),
  });
/** Those that a board uses are made here, where they cost no RAM. */
const PLAIN = widened(CAPABILITIES);
const WITH_REG_EVENT = widened(regEvent.capabilities);

/** Give the result to a phone as its `extensions` option. */
export function extensions(options: ExtensionsOptions = {}): ExtensionsPlugin {
  const { sessionSeconds: seconds = DEFAULT_SESSION_SECONDS, offerPreconditions = false } = options;
  if (!Number.isInteger(seconds) || seconds < SHORTEST_SESSION || seconds > LONGEST_SECONDS)
    throw new RangeError(`sessionSeconds must be from ${SHORTEST_SESSION} to ${LONGEST_SECONDS}`);
  return { start: (switchboard) => new PhoneExtensions(switchboard, seconds, offerPreconditions) };
}

class PhoneExtensions implements Extensions, LegHost {
  declare private messages: Messages | undefined;
  declare private name: Uint8Array | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    readonly sessionSeconds: number,
    readonly offersPreconditions: boolean,
  ) {}

  widen(own: Capabilities): Capabilities {
    return own === CAPABILITIES ? PLAIN : own === regEvent.capabilities ? WITH_REG_EVENT : widened(own);
  }

  takes(incoming: Incoming): boolean {
    const { method, toTag } = incoming.message;
    if (method !== "MESSAGE") return refusesInterval(incoming) || (toTag === "" && refusesPreconditions(incoming));
    (this.messages ??= new Messages(this.switchboard)).receive(incoming);
    return true;
  }

  extend(line: SipLine, call: PhoneCall, leg: SipLeg): ExtendedLeg {
    return new ExtendedLeg(this, line, call, leg);
  }

  observe(stream: RtpStream): void {
    const { platform } = this.switchboard;
    stream.observer = new Reporter(platform, stream, (this.name ??= platform.random(8)));
    stream.observer.open();
  }

  newBuffer(): ConcealingBuffer {
    return new ConcealingBuffer();
  }

  sendMessage(line: SipLine, target: string, text: string): number | string {
    return (this.messages ??= new Messages(this.switchboard)).send(line, target, text);
  }
}

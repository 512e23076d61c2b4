// The plug-in that lists, pulls, pushes and transfers calls. docs/transfer.md has the procedures.
import { PHONE_WATCHERS, TRUSTED_USERS } from "../../limits.js";
import type { Outcome } from "../../link/control.js";
import { isDeviceName, type Frame } from "../../link/frame.js";
import { DIALOG_INFO_TYPE } from "../../sip/continuity.js";
import type { Capabilities } from "../../sip/dialog/user-agent.js";
import { leadingToken, parameter } from "../../sip/message/syntax.js";
import { REGINFO_TYPE } from "../../sip/reginfo.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { KnownDialog } from "../../sip/transfer/dialog-info.js";
import { DialogNotifier, isDialogEvent, type DialogSource } from "../../sip/transfer/dialog-notifier.js";
import { SIPFRAG_TYPE } from "../../sip/transfer/refer-to.js";
import { PARTIAL_REPLACES, userOf } from "../../sip/transfer/replaces.js";
import { CAPABILITIES, type SipLine } from "../sip-line.js";
import type { StreamsPlugin } from "../streams-plugin.js";
import type { StreamLeg } from "../streams/stream-leg.js";
import { checkStreams, Streams, type StreamsOptions } from "../streams/streams.js";
import type { Switchboard } from "../switchboard.js";
import type { Call, PhoneWatcher } from "../types.js";
import { commandTransfer } from "./commands.js";
import { Mover } from "./mover.js";
import { dialogsOf } from "./own-dialogs.js";
import { follow } from "./referrals.js";
import { replace } from "./replacement.js";
import { isNamed, nameTag, Trust } from "./trust.js";

const TRANSFER_CAPABILITIES: Capabilities = Object.freeze({
  methods: Object.freeze([...CAPABILITIES.methods, "REFER", "NOTIFY", "SUBSCRIBE"]),
  optionTags: Object.freeze([...CAPABILITIES.optionTags, "replaces", PARTIAL_REPLACES]),
  bodyTypes: Object.freeze([...CAPABILITIES.bodyTypes, SIPFRAG_TYPE, DIALOG_INFO_TYPE, REGINFO_TYPE]),
});

export interface TransferOptions extends StreamsOptions {
  /** What the user's other devices call this one. */
  readonly name?: string | undefined;
  /** The URIs of other users who may watch this phone's calls, and push calls to it. */
  readonly trusted?: readonly string[] | undefined;
}

/** Says what is wrong, if anything is. */
export function checkTransfer(options: TransferOptions): string | undefined {
  const { name, trusted = [] } = options;
  if (name !== undefined && !isDeviceName(name))
    return "a name is 1 to 32 letters, digits, dots, dashes and underscores";
  if (trusted.length > TRUSTED_USERS || !trusted.every(userOf))
    return `trusted is up to ${TRUSTED_USERS} sip or tel URIs`;
  return checkStreams(options);
}

/** Give the result to a phone as its `transfer` option. It includes `streams`. */
export function transfer(options: TransferOptions = {}): StreamsPlugin {
  const fault = checkTransfer(options);
  if (fault) throw new RangeError(`bad transfer: ${fault}`);
  return { start: (switchboard) => new MovableStreams(switchboard, options) };
}

/** Leads each request and command about a move to the part that deals with it. */
class MovableStreams extends Streams implements DialogSource, PhoneWatcher {
  private readonly trust: Trust;
  private readonly mover: Mover;
  private notifier: DialogNotifier | undefined;

  constructor(switchboard: Switchboard, options: TransferOptions) {
    super(switchboard, options);
    this.trust = new Trust(options.trusted ?? []);
    this.transfers = this.mover = new Mover(this, this.trust, options.name);
    this.capabilities = TRANSFER_CAPABILITIES;
    if (options.name !== undefined) this.featureTags += nameTag(options.name);
  }

  override attach(lines: readonly SipLine[]): void {
    super.attach(lines);
    for (const line of lines) this.trust.follow(line);
    this.switchboard.watchers.push(this);
  }

  override takes(line: SipLine, incoming: Incoming): boolean {
    const { message } = incoming;
    if (message.method === "INVITE") {
      if (message.header("Replaces") === undefined) return super.takes(line, incoming);
      replace(this, this.trust, line, incoming);
    } else if (!this.trust.isFromFriend(line, incoming)) {
      this.switchboard.platform.log(
        "decision",
        `the ${message.method} is refused: it is not from this user or a trusted one`,
      );
      incoming.reply(403, "only this user's devices, and trusted users, may do that");
    } else if (message.method === "REFER") {
      // A proxy that knows no caller preferences forks it to every device.
      const named = message.list("Accept-Contact").find((each) => parameter(each, "description") !== undefined);
      if (named && !isNamed(named, this.mover.name)) incoming.reply(480, "this is another device");
      else follow(this.mover, line, incoming, undefined);
    } else if (isDialogEvent(message)) {
      (this.notifier ??= new DialogNotifier(this, PHONE_WATCHERS)).subscribe(line.agent, incoming, "", false);
    } else {
      incoming.send(incoming.draft(489).add("Allow-Events", "dialog"));
    }
    return true;
  }

  override onDialogRequest(leg: StreamLeg, incoming: Incoming): void {
    const { message } = incoming;
    if (message.method === "REFER") return follow(this.mover, leg.line, incoming, leg);
    if (message.method !== "NOTIFY" || leadingToken(message.header("Event")) !== "refer") return incoming.reply(489);
    incoming.reply(200);
    this.mover.onReferralReport(leg, message);
  }

  override onCommand(command: string, frame: Frame, call: Call | undefined): Outcome | false {
    const outcome = commandTransfer(this.mover, command, frame, call, this.calls);
    return outcome === false ? super.onCommand(command, frame, call) : outcome;
  }

  override close(): void {
    this.mover.close();
  }

  dialogsOf(): KnownDialog[] {
    return this.calls.flatMap(dialogsOf);
  }

  onEvent(): void {
    // Only the state matters.
  }

  onChange(): void {
    this.mover.onCallsChanged();
    this.notifier?.changed("");
  }
}

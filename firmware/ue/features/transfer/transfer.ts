// The feature that lists, pulls, pushes and transfers calls. docs/transfer.md has the procedures.

import { PHONE_WATCHERS, TRUSTED_USERS } from "../../../limits.js";
import type { Outcome } from "../../../link/control.js";
import { isDeviceName, type Frame } from "../../../link/frame.js";
import type { Sdp } from "../../../sdp/sdp.js";
import { DIALOG_INFO_TYPE } from "../../../sip/continuity.js";
import type { Offering } from "../../../sip/dialog/capabilities.js";
import type { Ending } from "../../../sip/dialog/ending.js";
import { leadingToken, parameter } from "../../../sip/message/syntax.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import type { KnownDialog } from "../../../sip/transfer/dialog-info.js";
import { DialogNotifier, isDialogEvent, type DialogSource } from "../../../sip/transfer/dialog-notifier.js";
import { nameTag, SIPFRAG_TYPE } from "../../../sip/transfer/refer-to.js";
import { PARTIAL_REPLACES, userOf } from "../../../sip/transfer/replaces.js";
import type { Channel } from "../../bearer/circuit-leg.js";
import type { PhoneCall } from "../../core/call.js";
import type { CoreFeature } from "../../core/feature.js";
import type { LegExtension, SipLeg } from "../../core/leg.js";
import type { SipLine } from "../../core/line.js";
import type { Plugin } from "../../core/switchboard.js";
import type { Command } from "../../feature.js";
import type { Call } from "../../types.js";
import { checkStreams, Streams, type StreamsOptions } from "../streams/streams.js";
import { commandTransfer } from "./commands.js";
import { Mover } from "./mover.js";
import { dialogsOf } from "./own-dialogs.js";
import { PeerIdentity } from "./peer-identity.js";
import { follow } from "./referrals.js";
import { replace } from "./replacement.js";
import { isNamed, Trust } from "./trust.js";

const CAPABILITIES: Offering = Object.freeze({
  methods: Object.freeze(["REFER", "NOTIFY", "SUBSCRIBE"]),
  optionTags: Object.freeze(["replaces", PARTIAL_REPLACES]),
  bodyTypes: Object.freeze([SIPFRAG_TYPE, DIALOG_INFO_TYPE]),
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
export function transfer(options: TransferOptions = {}): Plugin {
  const fault = checkTransfer(options);
  if (fault) throw new RangeError(`bad transfer: ${fault}`);
  return (switchboard) => {
    const given = switchboard.features.find((feature) => feature instanceof Streams);
    if (!given) {
      const streams = new Streams(switchboard, options);
      return [streams, new Transfer(streams, options)];
    }
    const {
      text = given.options.text,
      services = given.options.services,
      applications = given.options.applications,
    } = options;
    given.options = { text, services, applications };
    return new Transfer(given, options);
  };
}

/** Leads each request and command about a move to the part that deals with it. */
class Transfer implements CoreFeature, DialogSource {
  readonly transfers: Mover;
  private readonly trust: Trust;
  private notifier: DialogNotifier | undefined;

  constructor(
    private readonly streams: Streams,
    options: TransferOptions,
  ) {
    this.trust = new Trust(options.trusted ?? []);
    this.transfers = new Mover(streams, this.trust, options.name);
  }

  get capabilities(): Offering {
    return CAPABILITIES;
  }

  get featureTags(): string {
    return this.transfers.name === undefined ? "" : nameTag(this.transfers.name);
  }

  onLines(lines: readonly SipLine[]): void {
    for (const line of lines) this.trust.follow(line);
  }

  extendLeg(): LegExtension {
    return new PeerIdentity();
  }

  onRequest(incoming: Incoming, line?: SipLine, offer?: Sdp, leg?: SipLeg): boolean {
    const { message } = incoming;
    const { method } = message;
    const isOwn = method === "REFER" || method === (leg ? "NOTIFY" : "SUBSCRIBE");
    const replaces = !leg && method === "INVITE" && message.header("Replaces") !== undefined;
    if (!line || !(isOwn || replaces)) return false;
    if (replaces) replace(this.streams, this.trust, line, incoming, offer);
    else if (leg) this.onDialogRequest(leg, incoming);
    else this.onOutsideRequest(line, incoming);
    return true;
  }

  onCommand(name: string, command: Command, call: Call | undefined): Outcome | false {
    return commandTransfer(this.transfers, name, command, call, this.streams.switchboard.calls);
  }

  onCircuitReferral(frame: Frame, radio: Channel["radio"]): string | true {
    return this.transfers.circuit.onFrame(frame, radio) ?? true;
  }

  rescues(call: PhoneCall, ending: Ending): boolean {
    return this.transfers.onCircuit?.takesFailure(call, ending) === true;
  }

  close(): void {
    this.transfers.close();
  }

  dialogsOf(): KnownDialog[] {
    return this.streams.calls.flatMap(dialogsOf);
  }

  private onOutsideRequest(line: SipLine, incoming: Incoming): void {
    const { message } = incoming;
    if (!this.trust.isFromFriend(line, incoming)) {
      line.agent.platform.log(
        "decision",
        `the ${message.method} is refused: it is not from this user or a trusted one`,
      );
      incoming.reply(403, "only this user's devices, and trusted users, may do that");
    } else if (message.method === "REFER") {
      // A proxy that knows no caller preferences forks it to every device.
      const named = message.list("Accept-Contact").find((each) => parameter(each, "description") !== undefined);
      if (named && !isNamed(named, this.transfers.name)) incoming.reply(480, "this is another device");
      else follow(this.transfers, line, incoming, undefined);
    } else if (isDialogEvent(message)) {
      (this.notifier ??= new DialogNotifier(this, PHONE_WATCHERS)).subscribe(line.agent, incoming, "", false);
    } else {
      incoming.send(incoming.draft(489).add("Allow-Events", "dialog"));
    }
  }

  private onDialogRequest(leg: SipLeg, incoming: Incoming): void {
    const { message } = incoming;
    if (message.method === "REFER") return follow(this.transfers, leg.line, incoming, leg);
    if (leadingToken(message.header("Event")) !== "refer") return incoming.reply(489);
    incoming.reply(200);
    this.transfers.onReferralReport(leg, message);
  }

  onCallChanged(): void {
    this.transfers.onCallsChanged();
    this.notifier?.changed("");
  }
}

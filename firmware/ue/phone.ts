import type { Platform } from "../platform.js";
import { DEFAULT_PORT } from "../sip/transport/hop.js";
import type { Access, AccessPlugin, HandoverKind } from "./access-plugin.js";
import { checkAccount, type Account } from "./account.js";
import { NOT_AN_ADDRESS } from "./addresses.js";
import type { EmergencyDialler, EmergencyPlugin } from "./emergency-plugin.js";
import type { ExtensionsPlugin } from "./extensions-plugin.js";
import type { Lines, LinesPlugin } from "./lines-plugin.js";
import { SipLine, type Allow, type LinePlugin } from "./sip-line.js";
import type { CallMaker, StreamsPlugin } from "./streams-plugin.js";
import { Switchboard } from "./switchboard.js";
import type { AccessState, Call, DialOptions, PhoneCallbacks, PhoneWatcher, Transfers } from "./types.js";

const DEFAULT_RTP_PORT = 40000;
const PLAIN: DialOptions = Object.freeze({});
const CLOSE_POLL_MS = 50;
const CLOSE_WAIT_MS = 4000;

export interface PhoneOptions extends PhoneCallbacks {
  readonly account: Account;
  /** For SIP, over UDP and TCP. */
  readonly port?: number | undefined;
  /** The first of 32 ports for RTP. */
  readonly rtpPort?: number | undefined;
  /** How long an incoming call waits before it rings, as one does while its bearer is set up. */
  readonly ringDelayMs?: number | undefined;
  /**
   * Numeric addresses that may call this phone, besides its registrar or outbound proxy.
   * By default there are none, unless the phone does not register: then anyone may call.
   */
  readonly allow?: Allow | undefined;
  /** `cellular(...)`. Without it the phone is a plain SIP or IMS phone. */
  readonly radio?: AccessPlugin | undefined;
  /** `flows(...)`. Without it the phone has one registration, and no instance id. */
  readonly flows?: LinesPlugin | undefined;
  /** `regEvent`. Without it the phone hears of a network deregistration only at its next refresh. */
  readonly regEvent?: LinePlugin | undefined;
  /** `emergency(...)`. Without it 112 is a number like any other. */
  readonly emergency?: EmergencyPlugin | undefined;
  /** `extensions(...)`. Without it there are no session timers, redirects, preconditions, messages or RTCP. */
  readonly extensions?: ExtensionsPlugin | undefined;
  /** `streams(...)`. Without it a call is telephony, with one stream of voice. */
  readonly streams?: StreamsPlugin | undefined;
  /** `transfer(...)`, which includes `streams`. Without it the phone refuses REFER and Replaces. */
  readonly transfer?: StreamsPlugin | undefined;
}

const isRegistered = (line: SipLine) => line.registration?.isRegistered === true;

export interface PhoneStatus {
  readonly dialogs: number;
  readonly transactions: number;
}

/** It starts to register at once. It throws if the account is faulty or the SIP port is taken. */
export class Phone {
  private readonly switchboard: Switchboard;
  private readonly line: SipLine;
  private readonly flows: Lines | undefined;
  private readonly radio: Access | undefined;
  private readonly emergency: EmergencyDialler | undefined;
  private closing: { readonly until: number; readonly done: (() => void) | undefined } | undefined;

  constructor(platform: Platform, options: PhoneOptions) {
    const { account, port = DEFAULT_PORT, rtpPort = DEFAULT_RTP_PORT, ringDelayMs = 0, allow, radio } = options;
    const fault = checkAccount(account);
    if (fault) throw new RangeError(`bad account: ${fault}`);
    const { onRegistered, onIncoming, onFailure } = options;
    this.switchboard = new Switchboard(platform, rtpPort, { onRegistered, onIncoming, onFailure });
    if (options.extensions) this.switchboard.extensions = options.extensions.start(this.switchboard);
    const maker = (options.transfer ?? options.streams)?.start(this.switchboard);
    if (maker) this.switchboard.maker = maker;
    const lineOptions = { port, ringDelayMs, allow, featureTags: radio?.featureTags ?? "", plugin: options.regEvent };
    this.flows = options.flows?.start(this.switchboard, account, lineOptions);
    this.line = this.flows?.first ?? new SipLine(this.switchboard, account, lineOptions);
    try {
      this.radio = radio?.start(this.switchboard, this.line, account.imsi);
    } catch (error) {
      for (const line of this.lines) line.agent.close();
      throw error;
    }
    this.emergency = options.emergency?.start(this.switchboard, this.lines, this.radio);
    maker?.attach(this.lines);
    if (!radio) this.line.start();
  }

  /** Nothing for a phone without `transfer`. */
  get transfers(): Transfers | undefined {
    return this.switchboard.maker?.transfers;
  }

  /** @internal */
  get maker(): CallMaker | undefined {
    return this.switchboard.maker;
  }

  get isRegistered(): boolean {
    return this.lines.some(isRegistered);
  }

  /** The numbers of the flows that are registered. Nothing for a phone without `flows`. */
  get registeredFlows(): number[] | undefined {
    return this.flows?.all.flatMap((line, at) => (isRegistered(line) ? [at + 1] : []));
  }

  get access(): AccessState {
    return this.radio?.state ?? "ip";
  }

  get calls(): readonly Call[] {
    return this.switchboard.calls.filter((call) => call.isAnnounced);
  }

  /** The URI by which others know it. */
  get identity(): string {
    return this.line.identity;
  }

  /** The Contact URI of its first flow. */
  get contact(): string {
    return this.line.agent.contactUri;
  }

  /** What the SIP stack holds now. */
  get status(): PhoneStatus {
    const { lines } = this;
    return {
      dialogs: lines.reduce((sum, { agent }) => sum + agent.dialogCount, 0),
      transactions: lines.reduce((sum, { agent }) => sum + agent.layer.size, 0),
    };
  }

  /** Calls a URI, a number or a user of the account's domain, holding the present call. If it cannot, says why. */
  dial(target: string, options: DialOptions = PLAIN): Call | string {
    const { switchboard } = this;
    const line = this.outgoingLine;
    const urgent = this.closing ? undefined : this.emergency?.dial(target, line);
    if (urgent) return urgent;
    const radio = line === this.line ? this.radio : undefined;
    const uri = line.uriToDial(target);
    let refusal = this.closing
      ? "the phone is closed"
      : switchboard.isFull
        ? "the phone has no room for another call"
        : undefined;
    refusal ??= uri ? (radio ?? line).obstacleTo(uri) : NOT_AN_ADDRESS;
    if (switchboard.maker) refusal ??= switchboard.maker.obstacleTo(options);
    else if (options.streams ?? options.service ?? options.application) refusal ??= "this phone makes only plain calls";
    refusal ??= switchboard.makeWayFor(undefined);
    if (refusal !== undefined || !uri) {
      const reason = `cannot call: ${refusal ?? ""}`;
      switchboard.emit({ event: "failed", reason });
      return reason;
    }
    const call = switchboard.add("outgoing", uri, options);
    if (!radio?.dial(call)) line.dial(call, this.emergency?.follow(call));
    call.update();
    return call;
  }

  /** Returns why it cannot be sent, or its number, which the event `sent` or `failed` then carries as `message`. */
  sendMessage(target: string, text: string): number | string {
    if (this.closing) return "the phone is closed";
    const line = this.outgoingLine;
    if (line === this.line && this.isAway) return "the radio is away from LTE";
    return this.switchboard.extensions?.sendMessage(line, target, text) ?? "this phone has no messages";
  }

  /** Returns the reason if it cannot be done now. */
  handOver(kind: HandoverKind): string | undefined {
    return this.radio ? this.radio.handOver(kind) : "this phone has no radio";
  }

  /** Registers at once. Call it when the network is back or the address has changed. If it cannot, says why. */
  refresh(): string | undefined {
    if (this.closing) return "the phone is closed";
    const lines = this.lines.filter((line) => (line === this.line ? !this.isAway : line.registration?.isWanted));
    for (const line of lines) line.start();
    return lines.length > 0 ? undefined : "the radio is away from LTE";
  }

  /** Registers or deregisters one of the further flows. Returns the reason if it cannot be done. */
  setFlowOpen(flow: number, isOpen: boolean): string | undefined {
    if (this.closing) return "the phone is closed";
    return this.flows ? this.flows.setOpen(flow, isOpen) : "this phone has no further flows";
  }

  /** Gets every event from now on. */
  watch(watcher: PhoneWatcher): void {
    this.switchboard.watchers.push(watcher);
  }

  /** Hangs up, deregisters and frees every port, within four seconds. Closing twice does nothing. */
  close(done?: () => void): void {
    if (this.closing) return;
    this.closing = { until: this.switchboard.platform.now() + CLOSE_WAIT_MS, done };
    for (const call of this.switchboard.calls.slice()) call.hangUp();
    this.switchboard.maker?.close();
    for (const line of this.lines) line.isClosing = true;
    this.onTimer();
  }

  /** @internal */
  onTimer(): void {
    const { closing, switchboard, lines } = this;
    if (!closing) return;
    // The calls clear first, since a P-CSCF serves only registered phones.
    const leftMs = closing.until - switchboard.platform.now();
    for (const line of lines) if (!line.agent.layer.isWaiting || leftMs <= CLOSE_WAIT_MS / 2) line.registration?.stop();
    if (lines.some((line) => line.agent.layer.isWaiting) && leftMs > 0) {
      switchboard.platform.startTimer(this, "close", CLOSE_POLL_MS);
      return;
    }
    for (const line of lines) line.registration?.abandon();
    this.radio?.close();
    for (const line of lines) line.agent.close();
    closing.done?.();
  }

  private get isAway(): boolean {
    return this.access !== "ip" && this.access !== "lte";
  }

  private get outgoingLine(): SipLine {
    return this.lines.find(isRegistered) ?? this.line;
  }

  private get lines(): readonly SipLine[] {
    return this.flows?.all ?? [this.line];
  }
}

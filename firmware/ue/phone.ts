import { PHONE_SIP_LIMITS } from "../limits.js";
import type { Outcome } from "../link/control.js";
import type { Frame } from "../link/frame.js";
import type { Platform } from "../platform.js";
import { DEFAULT_PORT } from "../sip/transport/hop.js";
import { checkAccount, type Account } from "./account.js";
import { ipBearer } from "./bearer/ip.js";
import type { Bearer, HandoverKind } from "./core/bearer.js";
import type { CoreFeature } from "./core/feature.js";
import type { Allow, SipLine } from "./core/line.js";
import { Switchboard, type Plugin } from "./core/switchboard.js";
import type { Feature } from "./feature.js";
import { ProgramFeature } from "./features/program-feature.js";
import type { AccessState, Call, DialOptions, PhoneCallbacks, PhoneWatcher, Transfers } from "./types.js";

const DEFAULT_RTP_PORT = 40000;
const PLAIN: DialOptions = Object.freeze({});
const CLOSE_POLL_MS = 50;
const CLOSE_WAIT_MS = 4000;
const CLOSED = "the phone is closed";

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
  /** The program's own. They are asked ahead of those below. */
  readonly features?: readonly Feature[] | undefined;
  /** `cellular(...)`. Without it the phone is a plain SIP or IMS phone. */
  readonly radio?: ((switchboard: Switchboard, account: Account) => Bearer) | undefined;
  /** `flows(...)`. Without it the phone has one registration, and no instance id. */
  readonly flows?: Plugin | undefined;
  /** `regEvent`. Without it the phone hears of a network deregistration only at its next refresh. */
  readonly regEvent?: Plugin | undefined;
  /** `emergency(...)`. Without it 112 is a number like any other. */
  readonly emergency?: Plugin | undefined;
  /** `extensions(...)`. Without it there are no session timers, redirects, preconditions, messages or RTCP. */
  readonly extensions?: Plugin | undefined;
  /** `codecs(...)`. Without it the phone offers G.711, and follows a caller's order. */
  readonly codecs?: Plugin | undefined;
  /** `srtp(...)`. Without it the voice is in the clear. */
  readonly srtp?: Plugin | undefined;
  /** `streams(...)`. Without it a call is telephony, with one stream of voice. */
  readonly streams?: Plugin | undefined;
  /** `transfer(...)`, which includes `streams`. Without it the phone refuses REFER and Replaces. */
  readonly transfer?: Plugin | undefined;
}

/** The methods of `Phone` that a feature supplies. */
interface Services extends CoreFeature {
  readonly transfers?: Transfers;
  sendMessage?(target: string, text: string): number | string;
  setFlowOpen?(flow: number, isOpen: boolean): string | undefined;
  setLinkUp?(flow: number, isUp: boolean): string | undefined;
}

const isAway = ({ bearer }: SipLine) => bearer.state !== "ip" && bearer.state !== "lte";

export interface PhoneStatus {
  readonly dialogs: number;
  readonly transactions: number;
}

/** It starts to register at once. It throws if the account is faulty or the SIP port is taken. */
export class Phone {
  private readonly switchboard: Switchboard;
  declare private closing: { readonly until: number; readonly done: (() => void) | undefined } | undefined;

  constructor(platform: Platform, options: PhoneOptions) {
    const { account, port = DEFAULT_PORT, rtpPort = DEFAULT_RTP_PORT, ringDelayMs = 0, allow } = options;
    const fault = checkAccount(account);
    if (fault) throw new RangeError(`bad account: ${fault}`);
    const { onRegistered, onIncoming, onFailure } = options;
    const switchboard = new Switchboard(platform, { rtpPort, ringDelayMs, onRegistered, onIncoming, onFailure });
    this.switchboard = switchboard;
    switchboard.features = options.features?.map((feature) => new ProgramFeature(feature, platform)) ?? [];
    for (const plugin of [
      options.codecs,
      options.srtp,
      options.flows,
      options.regEvent,
      options.streams,
      options.extensions,
      options.transfer,
      options.emergency,
    ])
      if (plugin) switchboard.features = switchboard.features.concat(plugin(switchboard));
    const bearer = options.radio?.(switchboard, account) ?? ipBearer(platform);
    switchboard.openLines({ account, bearer, port, allow, limits: PHONE_SIP_LIMITS });
    if (bearer.open) bearer.open();
    else this.line.start();
  }

  /** Nothing for a phone without `transfer`. */
  get transfers(): Transfers | undefined {
    return this.provider("transfers")?.transfers;
  }

  get isRegistered(): boolean {
    return this.switchboard.lines.some((line) => line.isRegistered);
  }

  /** The numbers of the flows that are registered. Nothing for a phone without `flows`. */
  get registeredFlows(): number[] | undefined {
    return (
      this.provider("setFlowOpen") && this.switchboard.lines.flatMap((line, at) => (line.isRegistered ? [at + 1] : []))
    );
  }

  get access(): AccessState {
    return this.line.bearer.state;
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
    const { lines } = this.switchboard;
    return {
      dialogs: lines.reduce((sum, { agent }) => sum + agent.dialogCount, 0),
      transactions: lines.reduce((sum, { agent }) => sum + agent.layer.size, 0),
    };
  }

  /** Calls a URI, a number or a user of the account's domain, holding the present call. If it cannot, says why. */
  dial(target: string, options: DialOptions = PLAIN): Call | string {
    return this.switchboard.dial(target, options);
  }

  /** Returns why it cannot be sent, or its number, which the event `sent` or `failed` then carries as `message`. */
  sendMessage(target: string, text: string): number | string {
    if (this.closing) return CLOSED;
    if (isAway(this.switchboard.outgoingLine)) return "the radio is away from LTE";
    return this.provider("sendMessage")?.sendMessage?.(target, text) ?? "this phone has no messages";
  }

  /** Returns the reason if it cannot be done now. */
  handOver(kind: HandoverKind): string | undefined {
    const { bearer } = this.line;
    return bearer.handOver ? bearer.handOver(kind) : "this phone has no radio";
  }

  /** Call it when the network is back or the address has changed: it registers at once, and its calls follow. If it cannot, says why. */
  refresh(): string | undefined {
    if (this.closing) return CLOSED;
    const lines = this.switchboard.lines.filter((line) =>
      line === this.line ? !isAway(line) : line.registration?.isWanted,
    );
    for (const line of lines) line.start();
    return lines.length > 0 ? undefined : "the radio is away from LTE";
  }

  /** Registers or deregisters one of the further flows. Returns the reason if it cannot be done. */
  setFlowOpen(flow: number, isOpen: boolean): string | undefined {
    const flows = this.provider("setFlowOpen");
    return this.closing ? CLOSED : flows ? flows.setFlowOpen?.(flow, isOpen) : "this phone has no further flows";
  }

  /** Call it when the link under a flow goes down, so that its calls move to another at once, and when it is back. */
  setLinkUp(flow: number, isUp: boolean): string | undefined {
    const flows = this.provider("setLinkUp");
    return this.closing ? CLOSED : flows ? flows.setLinkUp?.(flow, isUp) : "this phone has no further flows";
  }

  /** Gets every event from now on. */
  watch(watcher: PhoneWatcher): void {
    this.switchboard.watchers.push(watcher);
  }

  /** Hangs up, deregisters and frees every port, within four seconds. Closing twice does nothing. */
  close(done?: () => void): void {
    const { switchboard } = this;
    if (this.closing) return;
    this.closing = { until: switchboard.platform.now() + CLOSE_WAIT_MS, done };
    switchboard.isClosing = true;
    for (const call of switchboard.calls.slice()) call.hangUp();
    for (const feature of switchboard.features) feature.close?.();
    this.onTimer();
  }

  /** @internal Returns false if no feature knows the command. */
  command(name: string, frame: Frame, call: Call | undefined): Outcome | false {
    let outcome: Outcome | false = false;
    for (const feature of this.switchboard.features)
      if (outcome === false && feature.onCommand) outcome = feature.onCommand(name, frame, call);
    return outcome;
  }

  /** @internal */
  onTimer(): void {
    const { closing, switchboard } = this;
    const { lines, platform } = switchboard;
    if (!closing) return;
    // The calls clear first, since a P-CSCF serves only registered phones.
    const leftMs = closing.until - platform.now();
    for (const line of lines) if (!line.agent.layer.isWaiting || leftMs <= CLOSE_WAIT_MS / 2) line.registration?.stop();
    if (lines.some((line) => line.agent.layer.isWaiting) && leftMs > 0)
      return void platform.startTimer(this, "close", CLOSE_POLL_MS);
    for (const line of lines) {
      line.registration?.abandon();
      line.bearer.close?.();
      line.agent.close();
    }
    closing.done?.();
  }

  private get line(): SipLine {
    return this.switchboard.lines[0] as SipLine;
  }

  private provider(service: keyof Services): Services | undefined {
    return this.switchboard.features.find((feature) => service in feature);
  }
}

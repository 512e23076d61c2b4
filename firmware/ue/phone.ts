import type { Platform } from "../platform.js";
import { DEFAULT_PORT } from "../sip/transport/hop.js";
import type { Access, AccessPlugin, HandoverKind } from "./access.js";
import { checkAccount, type Account } from "./account.js";
import { SipLine, type Allow } from "./sip-line.js";
import { Switchboard } from "./switchboard.js";
import type { AccessState, Call, PhoneCallbacks, PhoneWatcher } from "./types.js";

const DEFAULT_RTP_PORT = 40000;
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
}

export interface PhoneStatus {
  readonly dialogs: number;
  readonly transactions: number;
}

/** It starts to register at once. It throws if the account is faulty or the SIP port is taken. */
export class Phone {
  private readonly board: Switchboard;
  private readonly line: SipLine;
  private readonly radio: Access | undefined;
  private closing: { readonly until: number; readonly done: (() => void) | undefined } | undefined;

  constructor(platform: Platform, options: PhoneOptions) {
    const { account, port = DEFAULT_PORT, rtpPort = DEFAULT_RTP_PORT, ringDelayMs = 0, allow, radio } = options;
    const fault = checkAccount(account);
    if (fault) throw new RangeError(`bad account: ${fault}`);
    const { onRegistered, onIncoming, onFailure } = options;
    this.board = new Switchboard(platform, rtpPort, { onRegistered, onIncoming, onFailure });
    this.line = new SipLine(this.board, account, { port, ringDelayMs, allow, featureTags: radio?.featureTags ?? "" });
    try {
      this.radio = radio?.start(this.board, this.line, account.imsi);
    } catch (error) {
      this.line.agent.close();
      throw error;
    }
    if (!radio) this.line.start();
  }

  get isRegistered(): boolean {
    return this.line.registration?.isRegistered ?? false;
  }

  get access(): AccessState {
    return this.radio?.state ?? "ip";
  }

  get calls(): readonly Call[] {
    return this.board.calls.filter((call) => call.isAnnounced);
  }

  /** What the SIP stack holds now. */
  get status(): PhoneStatus {
    return { dialogs: this.line.agent.dialogCount, transactions: this.line.agent.layer.size };
  }

  /** Calls a URI, a number or a user of the account's domain, holding the present call. If it cannot, says why. */
  dial(target: string): Call | string {
    const { board, line, radio } = this;
    const uri = line.uriToDial(target);
    let refusal = this.closing
      ? "the phone is closed"
      : board.isFull
        ? "the phone has no room for another call"
        : undefined;
    refusal ??= uri ? (radio ?? line).obstacleTo(uri) : "the address is not a SIP URI, a number or a user name";
    refusal ??= board.makeWayFor(undefined);
    if (refusal !== undefined || !uri) {
      const reason = `cannot call: ${refusal ?? ""}`;
      board.emit({ event: "failed", reason });
      return reason;
    }
    const call = board.add("outgoing", uri);
    if (!radio?.dial(call)) line.dial(call);
    call.update();
    return call;
  }

  /** Returns the reason if it cannot be done now. */
  handOver(kind: HandoverKind): string | undefined {
    return this.radio ? this.radio.handOver(kind) : "this phone has no radio";
  }

  /** Registers at once. Call it when the network is back or the address has changed. */
  refresh(): void {
    if (!this.closing && (this.access === "ip" || this.access === "lte")) this.line.start();
  }

  /** Gets every event from now on. */
  watch(watcher: PhoneWatcher): void {
    this.board.watchers.push(watcher);
  }

  /** Hangs up, deregisters and frees every port, within four seconds. Closing twice does nothing. */
  close(done?: () => void): void {
    if (this.closing) return;
    this.closing = { until: this.board.platform.now() + CLOSE_WAIT_MS, done };
    for (const call of this.board.calls.slice()) call.hangUp();
    this.line.isClosing = true;
    this.onTimer();
  }

  /** @internal */
  onTimer(): void {
    const { closing, board, line } = this;
    if (!closing) return;
    // The calls clear first, since a P-CSCF serves only registered phones.
    const isLate = board.platform.now() >= closing.until;
    if (!line.agent.layer.isWaiting || board.platform.now() >= closing.until - CLOSE_WAIT_MS / 2)
      line.registration?.stop();
    if (line.agent.layer.isWaiting && !isLate) {
      board.platform.startTimer(this, "close", CLOSE_POLL_MS);
      return;
    }
    line.registration?.abandon();
    this.radio?.close();
    line.agent.close();
    closing.done?.();
  }
}

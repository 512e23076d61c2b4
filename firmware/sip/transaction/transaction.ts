import { lastingBytes, NO_BYTES } from "../../bytes/bytes.js";
import type { Timer } from "../../platform.js";
import type { SipMessage } from "../message/message.js";
import { parseMessage } from "../message/parse.js";
import type { Hop } from "../transport/hop.js";
import type { Transport } from "../transport/transport.js";

// RFC 3261 table 4
export const T1 = 500;
export const T2 = 4000;
export const T4 = 5000;
export const TIMEOUT = 64 * T1;

/** Our own messages are not held to the limits for received ones. */
export const OWN_MESSAGE = Object.freeze({ messageBytes: 0xffff, headers: 1000 });

export interface TransactionTable {
  readonly transport: Transport;
  /** The bytes that all transactions keep. */
  keptBytes: number;
  remove(transaction: Transaction): void;
}

/** The states of RFC 3261 17 and RFC 6026. An INVITE client's "Calling" is `trying` here. */
export type TransactionState = "trying" | "proceeding" | "accepted" | "completed" | "confirmed" | "terminated";

/** What the four transactions share: a message to repeat, a timer that repeats it, and a timer that ends the state. */
export abstract class Transaction {
  state: TransactionState = "trying";
  protected bytes = NO_BYTES;
  protected interval = T1;
  private repeatTimer: Timer | undefined;
  private stateTimer: Timer | undefined;

  constructor(
    protected readonly table: TransactionTable,
    public key: string,
    readonly isInvite: boolean,
    public hop: Hop,
  ) {}

  abstract onTimer(name: string): void;

  /** It has its outcome, and only waits for repeats. */
  get isLingering(): boolean {
    return this.state !== "trying" && this.state !== "proceeding";
  }

  /** It is repeating a failure response, without which the caller would ring on. */
  get awaitsAck(): boolean {
    return false;
  }

  /** The message that it repeats. For a client that is the request, until its final response has been handed over. */
  kept(): SipMessage {
    return parseMessage(this.bytes, OWN_MESSAGE);
  }

  terminate(): void {
    this.enter("terminated");
    this.keep(NO_BYTES);
    this.table.remove(this);
  }

  protected get isReliable(): boolean {
    return this.hop.transport !== "UDP";
  }

  /** Stops the timers of the last state, and starts the one that ends this state. */
  protected enter(state: TransactionState, timer?: string, delayMs = 0): void {
    this.state = state;
    this.repeatTimer?.cancel();
    this.stateTimer?.cancel();
    this.repeatTimer = undefined;
    this.stateTimer = timer ? this.table.transport.platform.startTimer(this, timer, delayMs) : undefined;
  }

  /** Waits for repeats, which a reliable transport does not have. */
  protected linger(state: TransactionState, timer: string, delayMs: number): void {
    if (this.isReliable) return this.terminate();
    this.bytes = lastingBytes(this.bytes);
    this.enter(state, timer, delayMs);
  }

  protected repeatAfter(timer: string, intervalMs: number): void {
    this.interval = intervalMs;
    if (!this.isReliable) this.repeatTimer = this.table.transport.platform.startTimer(this, timer, intervalMs);
  }

  protected keep(bytes: Uint8Array): void {
    this.table.keptBytes += bytes.length - this.bytes.length;
    this.bytes = bytes;
  }

  protected transmit(): void {
    if (this.bytes.length > 0) this.table.transport.send(this.bytes, this.hop);
  }
}

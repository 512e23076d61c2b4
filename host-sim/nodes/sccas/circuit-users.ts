// The users whose phones are on the circuit, as the S-CSCF's third-party REGISTERs tell it.

import type { Platform, Timer } from "../../../firmware/platform.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { TIMEOUT } from "../../../firmware/sip/transaction/transaction.js";

/** Long enough for word of a return to LTE to be sent five times. */
const RETURN_NEWS_MS = 8000;

interface OnCircuit {
  readonly expiry: Timer;
  /** The Call-IDs that a visited anchor has taken to the circuit. Their INVITEs may still be on their way here. */
  readonly moved: readonly string[];
  /** INVITEs from LTE that wait for word that the phone is back there. */
  readonly waiting: Map<Incoming, { readonly timer: Timer; readonly proceed: () => void }>;
}

export class CircuitUsers {
  private readonly users = new Map<string, OnCircuit>();
  /** The last REGISTER about each user, for as long as a repeat of an earlier one may still arrive. */
  private readonly latest = new Map<
    string,
    { readonly callId: string; readonly cseq: number; readonly timer: Timer }
  >();

  constructor(private readonly platform: Platform) {}

  has(served: string): boolean {
    return this.users.has(served);
  }

  /** The user is on the circuit, or has lately left it. */
  hasLately(served: string): boolean {
    return this.has(served) || this.latest.has(served);
  }

  /** Returns true if the user is on the circuit by this word. Word of a return in between may have been overtaken. */
  update(served: string, register: SipMessage, seconds: number, moved: readonly string[]): boolean {
    if (this.isOvertaken(served, register)) return false;
    const known = this.users.get(served);
    known?.expiry.cancel();
    if (seconds === 0) {
      this.remove(served);
      return false;
    }
    const expiry = this.platform.startTimer({ onTimer: () => this.remove(served) }, "expiry", 1000 * seconds);
    this.users.set(served, { moved, waiting: known?.waiting ?? new Map<never, never>(), expiry });
    return true;
  }

  /** An INVITE from LTE while the user is on the circuit is either left over, or ahead of the word of a return. */
  whenOnLte(served: string, invite: Incoming, proceed: () => void): void {
    const user = this.users.get(served);
    if (!user || user.moved.includes(invite.message.callId)) return proceed();
    const refuse = (status: number, why?: string) => {
      timer.cancel();
      user.waiting.delete(invite);
      invite.reply(status, why);
    };
    const onTimer = () => refuse(480, "the phone has left LTE since it sent this INVITE");
    const timer = this.platform.startTimer({ onTimer }, "return", RETURN_NEWS_MS);
    invite.canceller = { onCancel: () => refuse(487) };
    user.waiting.set(invite, { timer, proceed });
  }

  close(): void {
    for (const { expiry, waiting } of this.users.values()) {
      expiry.cancel();
      for (const { timer } of waiting.values()) timer.cancel();
    }
    for (const { timer } of this.latest.values()) timer.cancel();
  }

  remove(served: string): void {
    this.users.get(served)?.expiry.cancel();
    const waiting = this.users.get(served)?.waiting.values() ?? [];
    this.users.delete(served);
    for (const { timer, proceed } of waiting) {
      timer.cancel();
      proceed();
    }
  }

  private isOvertaken(served: string, { callId, cseq }: SipMessage): boolean {
    const last = this.latest.get(served);
    if (last?.callId === callId && last.cseq >= cseq) return true;
    last?.timer.cancel();
    const timer = this.platform.startTimer({ onTimer: () => this.latest.delete(served) }, "latest", TIMEOUT);
    this.latest.set(served, { callId, cseq, timer });
    return false;
  }
}

import type { Timer } from "../../platform.js";
import { T1, TIMEOUT } from "../transaction/transaction.js";
import type { Hop } from "../transport/hop.js";
import type { Transport } from "../transport/transport.js";

/** Repeats a 2xx until its ACK (RFC 3261 13.3.1.4), or a reliable provisional response until its PRACK (RFC 3262 3). */
export class Repeater {
  private elapsed = 0;
  private interval = T1;
  private timer: Timer;

  constructor(
    private readonly transport: Transport,
    private readonly bytes: Uint8Array,
    private readonly hop: Hop,
    private readonly longestInterval: number,
    private readonly listener: { onUnacknowledged(): void },
  ) {
    this.timer = transport.platform.startTimer(this, "repeat", T1);
  }

  onTimer(): void {
    this.elapsed += this.interval;
    if (this.elapsed >= TIMEOUT) return this.listener.onUnacknowledged();
    this.transport.send(this.bytes, this.hop);
    this.interval = Math.min(2 * this.interval, this.longestInterval, TIMEOUT - this.elapsed);
    this.timer = this.transport.platform.startTimer(this, "repeat", this.interval);
  }

  stop(): void {
    this.timer.cancel();
  }
}

import { Cause } from "../../../firmware/cs/causes.js";
import type { Phone } from "../../../firmware/ue/phone.js";
import type { Call, PhoneEvent, PhoneWatcher } from "../../../firmware/ue/types.js";
import type { Tally } from "./tally.js";

/** One phone of a load run, and what it has reported. */
export class Member implements PhoneWatcher {
  phone: Phone | undefined;
  hasFailed = false;
  /** It has done the whole of its part. */
  isThrough = false;
  /** It answers only while its partner calls. */
  expectsCall = false;
  expectsEnd = false;
  /** Its call was ended by the other side, in the normal way. */
  wasCleared = false;
  /** Called whenever it may have got further. */
  onNews: (() => void) | undefined;

  constructor(
    readonly index: number,
    private readonly tally: Tally,
  ) {}

  get call(): Call | undefined {
    return this.phone?.calls[0];
  }

  /** Only the first reason counts. */
  fail(reason: string): void {
    if (this.hasFailed || this.isThrough) return;
    this.hasFailed = true;
    this.tally.fail(reason);
    this.onNews?.();
  }

  onIncoming(call: Call): void {
    if (this.expectsCall) call.answer();
    else call.reject();
    this.expectsCall = false;
  }

  onEvent(event: PhoneEvent): void {
    if (event.event === "failed") return this.fail(event.reason);
    if (event.event === "ended" && event.by === "remote") {
      if (!this.expectsEnd) return this.fail(`the call ended early: ${event.reason}`);
      if (event.cause !== Cause.normal) return this.fail(`the call was not cleared normally: ${event.reason}`);
      this.wasCleared = true;
    }
    this.onNews?.();
  }

  onChange(): void {
    this.onNews?.();
  }

  /** Hangs up and deregisters. */
  switchOff(done: () => void): void {
    const { phone } = this;
    this.phone = undefined;
    if (phone) phone.close(done);
    else done();
  }
}

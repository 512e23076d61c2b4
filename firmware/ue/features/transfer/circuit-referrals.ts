// On the circuit the MSC sends and takes each REFER for the phone. The two talk of it in frames of our own.
import type { Frame } from "../../../link/frame.js";
import type { Ending } from "../../../sip/dialog/ending.js";
import { numberOf } from "../../../sip/message/uri.js";
import { CircuitLeg, type Channel } from "../../bearer/circuit-leg.js";
import type { PhoneCall } from "../../core/call.js";
import type { Switchboard } from "../../core/switchboard.js";
import type { Call } from "../../types.js";
import type { Task } from "./task.js";

export class CircuitReferrals {
  /** With the call that is to be ended once it has been transferred. */
  private waiting: { readonly task: Task; readonly transferred: Call | undefined } | undefined;
  /** The call that a REFER has made it dial, and the one that was held for that. */
  private following: { readonly call: PhoneCall; readonly interrupted: Call | undefined } | undefined;

  constructor(private readonly switchboard: Switchboard) {}

  /** Pushes the call to a device, or transfers it to a URI or to the party of another call. */
  refer(task: Task, call: Call, to: { device: string } | { uri: string } | { call: Call }): number {
    const [leg, other] = [call, "call" in to ? to.call : undefined].map((meant) =>
      this.switchboard.calls
        .flatMap((each) => (each === meant && each.leg instanceof CircuitLeg ? each.leg : []))
        .at(0),
    );
    const device = "device" in to ? to.device : undefined;
    const number = numberOf("uri" in to ? to.uri : other?.call.peer);
    this.waiting = { task, transferred: device ? undefined : call };
    // The other device pulls the call that is not held.
    if (device && call.isHeld && this.switchboard.calls.length > 1) task.fail("on the circuit, resume that call first");
    else if (!leg || !(device ?? number)) task.fail("on the circuit, a call can go only to a device or a number");
    else {
      const transactions = { transaction: leg.control.transaction, with: other?.control.transaction };
      leg.channel.radio.send({ kind: "refer", task: task.id, device, number, ...transactions });
    }
    return task.id;
  }

  /** As on LTE, a referral that fails is no failed call of the user's, and leaves things as they were. */
  takesFailure(call: PhoneCall, ending: Ending): boolean {
    const { following } = this;
    if (following?.call !== call || call.state === "connected") return false;
    this.following = undefined;
    call.finish(ending, "local");
    if (following.interrupted?.state === "connected" && !this.switchboard.foreground) following.interrupted.resume();
    return true;
  }

  /** Returns the reason if the phone will not dial as it is asked. */
  onFrame(frame: Frame, radio: Channel["radio"]): string | undefined {
    const { waiting } = this;
    if (frame.text("kind") === "refer") {
      const interrupted = this.switchboard.foreground;
      // The next SETUP is the one that was asked for.
      radio.send({ kind: "referred", status: 100, reason: "dialling" });
      const call = this.switchboard.dial(`tel:${frame.text("number") ?? ""}`, {});
      this.following = typeof call === "string" ? this.following : { call, interrupted };
      return typeof call === "string" ? call : undefined;
    }
    if (!waiting || waiting.task.id !== frame.count("task")) return undefined;
    const status = frame.count("status") ?? 480;
    this.waiting = undefined;
    if (status >= 300) waiting.task.fail(frame.text("reason") ?? "refused", status);
    else waiting.task.succeed();
    if (status < 300) waiting.transferred?.hangUp();
    return undefined;
  }
}

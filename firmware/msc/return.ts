// CS to PS SRVCC at the MSC: from a phone's word that LTE is back until it has left, or stays after all. The phone
// then asks the anchor for its calls, and the gateway carries their voice until it has them.
import { concat } from "../bytes/bytes.js";
import { encodeRadioFrame, type RadioFrame } from "../link/radio.js";
import type { Endpoint, Timer } from "../platform.js";
import { SrvccCause, SvCause, type SvMessage } from "../sv/codec.js";
import type { SvEndpoint } from "../sv/endpoint.js";
import type { CallContext } from "./context.js";

/** For the calls to settle and the MME to answer. The phone waits longer. */
const PREPARATION_MS = 9000;
/** From the command. A phone that has not come back to say that it failed is taken to have arrived. */
const ARRIVAL_MS = 7000;
const CHECK_MS = 20;
const MOST_WITHHELD = 16;
/** Key set 7, which says that there is no key, and so an empty CK, IK and Kc. */
const MM_CONTEXT = Object.freeze(new Array<number>(42).fill(0).fill(7, 0, 1).fill(7, 41));

export interface ReturnOwner extends CallContext {
  readonly id: number;
  readonly calls: readonly { readonly isEmergency: true | undefined }[];
  readonly isSteady: boolean;
  returning: Return | undefined;
  sendRadio(frame: RadioFrame): void;
  depart(): void;
}

export class Return {
  /** From the command on, the phone hears nothing. What the MSC has for it is kept, in case it comes back. */
  private withheld: RadioFrame[] | undefined;
  private peerTunnel: number | undefined;
  private readonly deadline: number;
  private timer: Timer;

  constructor(
    private readonly visitor: ReturnOwner,
    private readonly sv: SvEndpoint,
    private readonly mme: Endpoint,
    /** The cell that the phone has measured. */
    target: Uint8Array | undefined,
  ) {
    const { platform, imsi, id: senderTunnel } = visitor;
    this.deadline = platform.now() + PREPARATION_MS;
    this.timer = platform.startTimer(this, "preparation", CHECK_MS);
    const request = {
      imsi,
      senderTunnel,
      address: platform.address,
      container: encodeRadioFrame({ kind: "lte-found" }),
      target,
      returnContext: concat(MM_CONTEXT),
    };
    sv.request(mme, "CS to PS Request", 0, request, (response) => this.onPrepared(response));
  }

  get isUnderWay(): boolean {
    return this.withheld !== undefined;
  }

  /** Returns false if the phone can still hear it. */
  withholds(frame: RadioFrame): boolean {
    if (this.withheld && this.withheld.length < MOST_WITHHELD) this.withheld.push(frame);
    return this.isUnderWay;
  }

  /** The phone is still on the circuit, or there again. */
  onFailure(): void {
    const { withheld } = this;
    if (!withheld) return;
    this.cancel(SrvccCause.radioFailure);
    for (const frame of withheld) this.visitor.sendRadio(frame);
    this.visitor.settle();
  }

  /** Returns the MME's tunnel. */
  onComplete(): number {
    this.close();
    this.visitor.depart();
    return this.peerTunnel ?? 0;
  }

  onTimer(name: "preparation" | "arrival"): void {
    const { visitor } = this;
    const isPrepared = this.peerTunnel !== undefined;
    const { platform } = visitor;
    if (name === "arrival") return void this.onComplete();
    if (visitor.calls.some(({ isEmergency }) => isEmergency))
      return this.refuse("an emergency call stays on the circuit");
    if (platform.now() > this.deadline)
      return this.refuse(isPrepared ? "a call is still changing" : "the MME does not answer");
    this.timer.cancel();
    if (!isPrepared || !visitor.isSteady) return void (this.timer = platform.startTimer(this, name, CHECK_MS));
    visitor.sendRadio({ kind: "return-command" });
    this.withheld = [];
    this.timer = platform.startTimer(this, "arrival", ARRIVAL_MS);
  }

  cancel(srvccCause: number = SrvccCause.cancelledBySource): void {
    const { peerTunnel, visitor } = this;
    this.close();
    if (peerTunnel !== undefined)
      this.sv.request(this.mme, "CS to PS Cancel Notification", peerTunnel, { imsi: visitor.imsi, srvccCause });
  }

  private onPrepared(response: SvMessage | undefined): void {
    const isAccepted = response?.cause === SvCause.accepted;
    if (isAccepted) this.peerTunnel = response.senderTunnel ?? 0;
    if (this.visitor.returning !== this) return this.cancel();
    if (!isAccepted) return this.refuse(response ? "the MME refused it" : "the MME does not answer");
    this.onTimer("preparation");
  }

  private refuse(reason: string): void {
    this.visitor.platform.log("decision", `no return to LTE: ${reason}`);
    this.cancel();
    this.visitor.sendRadio({ kind: "return-refused", reason });
  }

  private close(): void {
    this.timer.cancel();
    if (this.visitor.returning === this) this.visitor.returning = undefined;
  }
}

// The Sv side of one handover, from the MME's request until the phone has arrived or the handover is off.
import { MSC_CALLS_PER_SUBSCRIBER } from "../limits.js";
import { encodeRadioFrame, handoverCommandBytes, type EmergencyMove } from "../link/radio.js";
import type { Endpoint, Timer } from "../platform.js";
import { HANDOVER_CANCELLED } from "../sip/dialog/ending.js";
import { ANONYMOUS_URI } from "../sip/message/uri.js";
import { SrvccCause, SvCause } from "../sv/codec.js";
import type { SvEndpoint, SvTicket } from "../sv/endpoint.js";
import type { PhoneCalls } from "./arrival.js";
import type { MscContext } from "./context.js";
import { Visitor } from "./visitor.js";

/** To get a turn and the gateway's ports. The MME repeats its request for longer. */
const PREPARATION_MS = 3000;
/** Longer than any retune, and shorter than the anchor keeps the LTE leg. */
const ARRIVAL_MS = 7000;

export interface HandoverOwner extends MscContext {
  readonly sv: SvEndpoint;
  readonly visitors: Visitor[];
  readonly handovers: Handover[];
}

export interface HandoverRequest {
  /** A phone that is not attached goes by its IMEI, and has no numbers. */
  readonly imsi: string;
  readonly msisdn: string;
  readonly sessionTransferNumber: string;
  /** The MME's. */
  readonly tunnel: number;
  readonly ticket: SvTicket;
  readonly emergency?: EmergencyMove;
  readonly imei?: string;
}

export class Handover {
  /** From when the gateway has given its ports. */
  visitor: Visitor | undefined;
  private timer: Timer;

  constructor(
    private readonly msc: HandoverOwner,
    /** Our Sv tunnel and the gateway's context. Its low octet is the handover reference. */
    readonly id: number,
    readonly request: HandoverRequest,
    /** Where the phone will take its voice. It is dropped once the handover has begun. */
    public phone: Endpoint | undefined,
  ) {
    if (request.emergency) msc.handovers.unshift(this);
    else msc.handovers.push(this);
    this.timer = msc.platform.startTimer(this, "preparation", PREPARATION_MS);
  }

  begin(): void {
    if (this.phone) this.msc.orderGateway(this.id, { kind: "reserve", legs: MSC_CALLS_PER_SUBSCRIBER, ...this.phone });
    this.phone = undefined;
  }

  onReserved(address: string, ports: readonly number[]): void {
    const { msc, id } = this;
    const { imsi, msisdn, sessionTransferNumber, tunnel, ticket, emergency, imei } = this.request;
    const port = ports[0];
    if (this.visitor) return;
    if (port === undefined || ports.length < MSC_CALLS_PER_SUBSCRIBER)
      return this.abort("the media gateway has no free ports");
    if (emergency) msc.preempt();
    if (msc.isFull) return this.abort("the MSC has no room for another call");
    this.visitor = new Visitor(msc, id, imsi, msisdn ? `tel:+${msisdn}` : ANONYMOUS_URI, { address, ports });
    if (imei) this.visitor.imei = imei;
    msc.visitors.push(this.visitor);
    this.visitor.beginTransfer(sessionTransferNumber, emergency);

    const reference = id & 0xff;
    const container = encodeRadioFrame({
      kind: "handover-command",
      data: handoverCommandBytes(reference),
      reference,
      address,
      port,
    });
    msc.sv.respond(ticket, tunnel, { cause: SvCause.accepted, senderTunnel: id, container });
    this.timer.cancel();
    this.timer = msc.platform.startTimer(this, "arrival", ARRIVAL_MS);
  }

  complete(device: string, calls: PhoneCalls): void {
    const { imsi, msisdn, tunnel, ticket } = this.request;
    this.finish();
    this.msc.sv.request(ticket.source, "PS to CS Complete Notification", tunnel, { imsi: msisdn && imsi });
    this.visitor?.arrive(device, calls);
  }

  /** Whatever the anchor has moved goes back to LTE. */
  abort(reason: string): void {
    const { msc, visitor } = this;
    this.finish();
    msc.platform.log("decision", `no handover: ${reason}`);
    if (visitor) {
      msc.visitors.splice(msc.visitors.indexOf(visitor), 1);
      visitor.close(HANDOVER_CANCELLED);
    } else {
      msc.orderGateway(this.id, { kind: "release" });
      msc.sv.respond(this.request.ticket, this.request.tunnel, {
        cause: SvCause.rejected,
        srvccCause: SrvccCause.noResources,
      });
    }
    msc.admitHandovers();
  }

  onTimer(name: "preparation" | "arrival"): void {
    const reason =
      name === "preparation"
        ? this.phone
          ? "other handovers are under way"
          : "the media gateway does not answer"
        : "the phone did not arrive";
    this.msc.platform.log("warning", `timeout: ${reason}`);
    this.abort(reason);
  }

  private finish(): void {
    this.timer.cancel();
    this.msc.handovers.splice(this.msc.handovers.indexOf(this), 1);
  }
}

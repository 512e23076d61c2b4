// The Sv side of one handover, from the MME's request until the phone has arrived or the handover is off.
import { isSameHost, sameEndpoint } from "../bytes/address.js";
import { MSC_CALLS_PER_SUBSCRIBER } from "../limits.js";
import { encodeRadioFrame, handoverCommandBytes, type EmergencyMove } from "../link/radio.js";
import type { Endpoint, Timer } from "../platform.js";
import { HANDOVER_CALLED_OFF } from "../sip/dialog/ending.js";
import { ANONYMOUS_URI } from "../sip/message/uri.js";
import { SrvccCause, SV_PORT, SvCause } from "../sv/codec.js";
import type { SvCallback, SvEndpoint, SvTicket } from "../sv/endpoint.js";
import type { MscContext } from "./context.js";
import type { PhoneCalls } from "./phone-calls.js";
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
  /** The MME's, for later messages about this handover. */
  readonly tunnel: number;
  readonly address: string | undefined;
  readonly ticket: SvTicket;
  readonly emergency?: EmergencyMove;
  readonly imei?: string;
}

export class Handover {
  /** From when the gateway has given its ports. */
  visitor: Visitor | undefined;
  private timer: Timer;
  private hasBegun = false;

  constructor(
    private readonly msc: HandoverOwner,
    /** Our Sv tunnel and the gateway's context. Its low octet is the handover reference. */
    readonly id: number,
    readonly request: HandoverRequest,
    /** Where the phone will take its voice. The container need not say. */
    private readonly phone: Endpoint | undefined,
  ) {
    if (request.emergency) msc.handovers.unshift(this);
    else msc.handovers.push(this);
    this.timer = msc.platform.startTimer(this, "preparation", PREPARATION_MS);
  }

  begin(): void {
    if (!this.hasBegun)
      this.msc.orderGateway(this.id, { kind: "reserve", legs: MSC_CALLS_PER_SUBSCRIBER, ...this.phone });
    this.hasBegun = true;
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
    // Nearly all come from one MME, and share its endpoint to save heap.
    const [source] = this.mmeAddresses;
    const mme = msc.visitors.find((each) => sameEndpoint(each.mme, source))?.mme ?? source;
    this.visitor = new Visitor(msc, id, imsi, msisdn ? `tel:+${msisdn}` : ANONYMOUS_URI, { address, ports }, mme);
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

  complete(device: string, calls: PhoneCalls | undefined, phone: Endpoint | undefined): void {
    this.finish();
    if (phone && !this.phone) this.msc.orderGateway(this.id, { kind: "circuit", ...phone });
    this.notifyCompletion();
    this.visitor?.arrive(device, calls);
  }

  /** Whatever the anchor has moved goes back to LTE. */
  abort(reason: string): void {
    const { msc, visitor } = this;
    this.finish();
    msc.platform.log("decision", `no handover: ${reason}`);
    if (visitor) {
      msc.visitors.splice(msc.visitors.indexOf(visitor), 1);
      visitor.close(HANDOVER_CALLED_OFF);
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
        ? this.hasBegun
          ? "the media gateway does not answer"
          : "other handovers are under way"
        : "the phone did not arrive";
    this.msc.platform.log("warning", `timeout: ${reason}`);
    this.abort(reason);
  }

  /** The request names the MME's address but no port. Its own source port is tried first, since a lab's MME has any. */
  private get mmeAddresses(): [first: Endpoint, second?: Endpoint] {
    const { ticket, address = ticket.source.address } = this.request;
    const named = { address, port: SV_PORT };
    if (!isSameHost(named, ticket.source) || ticket.source.port === SV_PORT) return [named];
    return [ticket.source, named];
  }

  private notifyCompletion(): void {
    const { imsi, msisdn, tunnel } = this.request;
    const [first, second] = this.mmeAddresses;
    const notify = (mme: Endpoint, done?: SvCallback) =>
      this.msc.sv.request(mme, "PS to CS Complete Notification", tunnel, { imsi: msisdn && imsi }, done);
    notify(first, (response) => {
      if (!response && second) notify(second);
    });
  }

  private finish(): void {
    this.timer.cancel();
    this.msc.handovers.splice(this.msc.handovers.indexOf(this), 1);
  }
}

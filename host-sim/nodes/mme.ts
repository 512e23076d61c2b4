// The MME, with the eNodeB's part in a handover: attach over NAS and S6a, and SRVCC over Sv.
// An SGSN does the same with GPRS signalling and S6d.
import { concat } from "../../firmware/bytes/bytes.js";
import { packPlmn, unpackDigits } from "../../firmware/bytes/digits.js";
import { encodeCbor } from "../../firmware/link/cbor.js";
import { decodeFrame, deviceOf, topicOf, type Frame } from "../../firmware/link/frame.js";
import { BEARER_NEWS, encodeRadioFrame, RADIO_DOWN, RADIO_UP, type RadioFrame } from "../../firmware/link/radio.js";
import { EmmCause, EPS, type NasCodec, type NasMessage } from "../../firmware/nas/codec.js";
import type { EmergencyNumber } from "../../firmware/nas/emergency-list.js";
import { GPRS } from "../../firmware/nas/gprs.js";
import type { Bus, BusReceiver, Closable, Endpoint, Platform, Timer } from "../../firmware/platform.js";
import { EMERGENCY_FLAG, SrvccCause, SvCause, type SvMessage } from "../../firmware/sv/codec.js";
import { SvEndpoint, type SvHandler, type SvTicket } from "../../firmware/sv/endpoint.js";
import { isSuccess } from "../diameter/client.js";
import { Application, ImsResult, Result, type CommandName } from "../diameter/dictionary.js";
import { avp, imsResult, type Avp, type Avps } from "../diameter/message.js";
import { diameterIdentity, type Directory, type NetworkNode } from "./directory.js";
import { NODE_LIMITS } from "./limits.js";
import { HssLink } from "./visited/hss-link.js";
import { TransferNumbers, type Numbered } from "./visited/transfer-numbers.js";
import type { Ways } from "./visited/ways.js";

const KEPT_SV_RESPONSES = 50_000;
/** In the Update Location of an initial attach: over S6a from E-UTRAN, and over S6d from UTRAN. */
const MME_ACCESS = [avp("RAT-Type", 1004), avp("ULR-Flags", 0x22)];
const SGSN_ACCESS = [avp("RAT-Type", 1000), avp("ULR-Flags", 0x20)];
/** From the handover command until the MSC should have reported the phone's arrival. */
const COMPLETION_MS = 15_000;

/**
 * Key set 7, which says that there is no key, since the emulated attach agrees on none, and so an empty CK and IK.
 * Then, each after its length: classmark 2, no classmark 3, and the codecs.
 */
const MM_CONTEXT = concat([7], new Uint8Array(32), [3, 0x57, 0x58, 0xa6], [0], [4, 0x04, 0x02, 0x60, 0x04]);

export interface CircuitOptions {
  /** Sent at attach. */
  readonly emergencyNumbers: readonly EmergencyNumber[];
  readonly hasCircuit: boolean;
}

export interface ServingOptions {
  /** Its name in the bus topics. */
  readonly device: string;
  /** The first label of its Diameter host, where its network has several such nodes. */
  readonly host?: string;
  readonly isSgsn: boolean;
  readonly ways: Ways;
}

export const AT_HOME: ServingOptions = { device: "mme", isSgsn: false, ways: { phone: false, diameter: false } };

/** A phone that is not attached has one with no IMSI, while its emergency call is handed over. */
interface Attachment extends Numbered {
  /** It is there only for a subscriber that may be handed over. */
  readonly msisdn: string | undefined;
  handover?: Handover | undefined;
}

interface Handover {
  readonly tunnel: number;
  /** The MSC's, from when it has accepted. */
  peerTunnel?: number;
  /** LTE recovered while the MSC was preparing. */
  isUnwanted?: boolean;
  timer?: Timer;
}

interface Return {
  readonly tunnel: number;
  readonly msc: Endpoint;
  readonly peerTunnel: number;
  readonly timer: Timer;
}

export class Mme implements NetworkNode, BusReceiver, SvHandler {
  private readonly bus: Bus;
  private readonly subscription: Closable;
  private readonly hss: HssLink;
  private readonly nas: NasCodec;
  private readonly numbers: TransferNumbers;
  private readonly sv: SvEndpoint;
  private readonly byDevice = new Map<string, Attachment>();
  private readonly byImsi = new Map<string, Attachment>();
  private readonly byTunnel = new Map<number, Attachment>();
  /** By IMSI: the phones that an MSC is sending back. */
  private readonly returns = new Map<string, Return>();
  private lastNumber = 0;

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    private readonly circuit: CircuitOptions,
    private readonly options = AT_HOME,
  ) {
    if (!platform.bus) throw new RangeError("The MME needs a bus.");
    this.bus = platform.bus;
    this.sv = new SvEndpoint(platform, directory.mme.port, KEPT_SV_RESPONSES, this);
    const { device, isSgsn, ways, host = isSgsn ? "sgsn" : "mme" } = options;
    const { hss, visited } = directory;
    const identity = diameterIdentity(directory, host, Application.s6a);
    const relay = ways.diameter ? visited?.relay : undefined;
    this.hss = new HssLink(
      platform,
      identity,
      hss,
      relay,
      (command, request) => this.serve(command, request),
      () => this.numbers.onAnchorDown(),
    );
    this.nas = isSgsn ? GPRS : EPS;
    this.numbers = new TransferNumbers(platform, this.bus, device, visited, ways, this.byDevice);
    this.subscription = this.bus.subscribe(topicOf("+", RADIO_UP), this);
  }

  census(): Record<string, number> {
    return { handovers: this.byTunnel.size + this.returns.size };
  }

  close(): void {
    for (const attachment of this.byTunnel.values()) this.endHandover(attachment);
    for (const imsi of this.returns.keys()) this.endReturn(imsi);
    this.subscription.close();
    this.numbers.close();
    this.hss.close();
    this.sv.close();
  }

  onMessage(topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    const device = deviceOf(topic);
    const attachment = this.byDevice.get(device);
    const handover = attachment?.handover;
    switch (frame?.text("kind")) {
      case "nas": {
        const message = this.nas.decode(frame.bytes("data") ?? new Uint8Array());
        if (message?.type === "Attach Request") this.attach(device, message, frame.text("address") ?? "");
        if (message?.type !== "Area Update Request" || !attachment) return;
        this.numbers.onVoucher(attachment, message.voucher, false);
        return this.sendNas(device, { type: "Area Update Accept", plmn: this.directory.plmn });
      }
      case "lte-lost":
        return this.handOver(device, frame, payload);
      case "lte-recovered":
        // Once the command has gone, the phone will obey it.
        if (handover && handover.peerTunnel === undefined) handover.isUnwanted = true;
        return;
      case "handover-failure":
        if (handover?.peerTunnel !== undefined && attachment) this.cancel(attachment, SrvccCause.radioFailure);
    }
  }

  onSvRequest(request: SvMessage, ticket: SvTicket): void {
    if (request.type === "CS to PS Request") return this.prepareReturn(request, ticket);
    const returning = this.returns.get(request.imsi ?? "");
    if (request.type === "CS to PS Cancel Notification" && returning?.tunnel === request.tunnel) {
      this.endReturn(request.imsi ?? "");
      return this.sv.respond(ticket, returning.peerTunnel, { cause: SvCause.accepted });
    }
    const attachment = this.byTunnel.get(request.tunnel);
    if (request.type !== "PS to CS Complete Notification" || !attachment) {
      return this.sv.respond(ticket, 0, { cause: SvCause.contextNotFound });
    }
    this.sv.respond(ticket, attachment.handover?.peerTunnel ?? 0, { cause: SvCause.accepted });
    const news = encodeCbor({ kind: "bearer-lost", imsi: attachment.imsi });
    if (attachment.imsi) this.bus.publish(topicOf(this.options.device, BEARER_NEWS), news);
    this.detach(attachment);
  }

  private serve(command: CommandName, request: Avps): Avp[] | undefined {
    if (!["Cancel-Location", "Insert-Subscriber-Data", "Delete-Subscriber-Data"].includes(command)) return undefined;
    const attachment = this.byImsi.get(request.text("User-Name") ?? "");
    if (command === "Cancel-Location" && attachment) this.detach(attachment);
    else if (attachment) this.numbers.onSubscriberData(attachment, request);
    const isDone = attachment ?? command === "Cancel-Location";
    return [isDone ? avp("Result-Code", Result.success) : imsResult(ImsResult.userUnknown)];
  }

  private attach(
    device: string,
    { imsi, srvccCapable, voucher }: NasMessage & { type: "Attach Request" },
    address: string,
  ): void {
    const returning = this.endReturn(imsi);
    if (returning) this.sv.request(returning.msc, "CS to PS Complete Notification", returning.peerTunnel, { imsi });
    const { plmn } = this.directory;
    const query = [
      avp("Destination-Realm", this.directory.domain),
      avp("User-Name", imsi),
      ...(this.options.isSgsn ? SGSN_ACCESS : MME_ACCESS),
      avp("UE-SRVCC-Capability", Number(srvccCapable)),
      avp("Visited-PLMN-Id", packPlmn(plmn)),
    ];
    this.hss.request("Update-Location", query, (answer) => {
      const cause = answer ? EmmCause.notAllowed : EmmCause.networkFailure;
      if (!isSuccess(answer)) return this.sendNas(device, { type: "Attach Reject", cause });
      const digits = (name: "MSISDN" | "STN-SR") => {
        const packed = srvccCapable ? answer.group("Subscription-Data")?.bytes(name) : undefined;
        return packed && unpackDigits(packed);
      };
      for (const old of [this.byDevice.get(device), this.byImsi.get(imsi)]) if (old) this.detach(old);
      const attachment = { device, imsi, msisdn: digits("MSISDN"), homeNumber: digits("STN-SR") };
      this.numbers.onVoucher(attachment, voucher, true);
      this.byDevice.set(device, attachment);
      this.byImsi.set(imsi, attachment);
      this.sendNas(device, {
        type: "Attach Accept",
        plmn,
        address,
        temporaryId: ++this.lastNumber,
        imsVoice: true,
        emergencyNumbers: this.circuit.emergencyNumbers,
      });
    });
  }

  /** The phone's frame goes to the MSC as it is, and the MSC's command comes back the same way. */
  private handOver(device: string, frame: Frame, container: Uint8Array): void {
    const refuse = (reason: string, detached?: true) => {
      this.platform.log("decision", `no handover: ${reason}`);
      this.send(device, { kind: "handover-refused", reason, detached });
    };
    if (!this.circuit.hasCircuit) return refuse("there is no circuit network here");
    const isEmergency = frame.text("emergency") !== undefined;
    const imei = isEmergency ? frame.text("imei")?.match(/^\d{14,16}$/)?.[0] : undefined;
    const stranger = imei ? { device, imsi: "", msisdn: undefined, homeNumber: undefined } : undefined;
    const attachment: Attachment | undefined = this.byDevice.get(device) ?? stranger;
    if (!attachment) return refuse("the phone is not attached", true);
    const { imsi, msisdn, homeNumber, visitedNumber } = attachment;
    const sessionTransferNumber = homeNumber && (visitedNumber ?? homeNumber);
    if (!isEmergency && (!msisdn || !sessionTransferNumber))
      return refuse("the subscriber has no number to be handed over with");
    if (attachment.handover) return refuse("a handover is under way");
    if (this.byTunnel.size >= NODE_LIMITS.handovers) return refuse("too many handovers are under way");
    const handover: Handover = (attachment.handover = { tunnel: ++this.lastNumber });
    this.byDevice.set(device, attachment);
    this.byTunnel.set(handover.tunnel, attachment);

    const targetCell = concat(packPlmn(this.directory.plmn), [0, 1, 0, 1]);
    const request = {
      imsi,
      msisdn,
      sessionTransferNumber,
      mmContext: MM_CONTEXT,
      container,
      targetCell,
      imei,
      flags: isEmergency ? EMERGENCY_FLAG : undefined,
      address: this.platform.address,
      senderTunnel: handover.tunnel,
    };
    this.sv.request(this.directory.mscSv, "PS to CS Request", 0, request, (response) => {
      if (attachment.handover !== handover) return;
      if (response?.cause !== SvCause.accepted || !response.container) {
        this.endHandover(attachment);
        const isFull = response?.srvccCause === SrvccCause.noResources;
        return refuse(!response ? "the MSC does not answer" : isFull ? "the MSC has no room" : "the MSC refused it");
      }
      handover.peerTunnel = response.senderTunnel ?? 0;
      if (handover.isUnwanted) {
        this.cancel(attachment, SrvccCause.cancelledBySource);
        return this.sendNas(device, { type: "Notification" });
      }
      handover.timer = this.platform.startTimer(
        { onTimer: () => this.endHandover(attachment) },
        "completion",
        COMPLETION_MS,
      );
      this.bus.publish(topicOf(device, RADIO_DOWN), response.container);
    });
  }

  /** The emulated phone shows that it has arrived by attaching, where a real one would update its tracking area. */
  private prepareReturn({ imsi, senderTunnel: peerTunnel = 0 }: SvMessage, ticket: SvTicket): void {
    if (!imsi) return this.sv.respond(ticket, peerTunnel, { cause: SvCause.missingElement });
    this.endReturn(imsi);
    if (this.returns.size >= NODE_LIMITS.handovers)
      return this.sv.respond(ticket, peerTunnel, { cause: SvCause.rejected, srvccCause: SrvccCause.noResources });
    const tunnel = ++this.lastNumber;
    const timer = this.platform.startTimer({ onTimer: () => this.endReturn(imsi) }, "completion", COMPLETION_MS);
    this.returns.set(imsi, { tunnel, peerTunnel, timer, msc: ticket.source });
    const container = encodeRadioFrame({ kind: "return-command" });
    this.sv.respond(ticket, peerTunnel, { cause: SvCause.accepted, senderTunnel: tunnel, container });
  }

  private endReturn(imsi: string): Return | undefined {
    const returning = this.returns.get(imsi);
    returning?.timer.cancel();
    this.returns.delete(imsi);
    return returning;
  }

  private cancel(attachment: Attachment, srvccCause: number): void {
    const { imsi, handover } = attachment;
    this.sv.request(this.directory.mscSv, "PS to CS Cancel Notification", handover?.peerTunnel ?? 0, {
      imsi,
      srvccCause,
    });
    this.endHandover(attachment);
  }

  private endHandover(attachment: Attachment): void {
    attachment.handover?.timer?.cancel();
    this.byTunnel.delete(attachment.handover?.tunnel ?? 0);
    attachment.handover = undefined;
    if (attachment.imsi === "") this.byDevice.delete(attachment.device);
  }

  private detach(attachment: Attachment): void {
    this.endHandover(attachment);
    this.byDevice.delete(attachment.device);
    this.byImsi.delete(attachment.imsi);
  }

  private sendNas(device: string, message: NasMessage): void {
    this.send(device, { kind: "nas", data: this.nas.encode(message) });
  }

  private send(device: string, frame: RadioFrame): void {
    this.bus.publish(topicOf(device, RADIO_DOWN), encodeRadioFrame(frame));
  }
}

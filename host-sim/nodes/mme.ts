// The MME, with the eNodeB's part in a handover: attach over NAS and S6a, and SRVCC over Sv.
import { concat } from "../../firmware/bytes/bytes.js";
import { packPlmn, unpackDigits } from "../../firmware/bytes/digits.js";
import { decodeFrame, deviceOf, topicOf } from "../../firmware/link/frame.js";
import { encodeRadioFrame, RADIO_DOWN, RADIO_UP, type RadioFrame } from "../../firmware/link/radio.js";
import { decodeNas, EmmCause, encodeNas, type NasMessage } from "../../firmware/nas/codec.js";
import type { Bus, BusReceiver, Closable, Platform, Timer } from "../../firmware/platform.js";
import { SrvccCause, SvCause, type SvMessage } from "../../firmware/sv/codec.js";
import { SvEndpoint, type SvHandler, type SvTicket } from "../../firmware/sv/endpoint.js";
import { DiameterClient, isSuccess } from "../diameter/client.js";
import { Application } from "../diameter/dictionary.js";
import { avp } from "../diameter/message.js";
import { diameterIdentity, type Directory, type NetworkNode } from "./directory.js";

const KEPT_SV_RESPONSES = 50_000;
const E_UTRAN = 1004;
/** Over S6a, on an initial attach. */
const ULR_FLAGS = 0x22;
/** From the handover command until the MSC should have reported the phone's arrival. */
const COMPLETION_MS = 15_000;

interface Attachment {
  readonly device: string;
  readonly imsi: string;
  /** Both are there only for a subscriber that may be handed over. */
  readonly msisdn: string | undefined;
  readonly sessionTransferNumber: string | undefined;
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

export class Mme implements NetworkNode, BusReceiver, SvHandler {
  private readonly bus: Bus;
  private readonly subscription: Closable;
  private readonly hss: DiameterClient;
  private readonly sv: SvEndpoint;
  private readonly byDevice = new Map<string, Attachment>();
  private readonly byImsi = new Map<string, Attachment>();
  private readonly byTunnel = new Map<number, Attachment>();
  private lastNumber = 0;

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
  ) {
    if (!platform.bus) throw new RangeError("The MME needs a bus.");
    this.bus = platform.bus;
    this.sv = new SvEndpoint(platform, directory.mme.port, KEPT_SV_RESPONSES, this);
    this.hss = new DiameterClient(platform, diameterIdentity(directory, "mme", Application.s6a), directory.hss);
    this.subscription = this.bus.subscribe(topicOf("+", RADIO_UP), this);
  }

  census(): Record<string, number> {
    return { handovers: this.byTunnel.size };
  }

  close(): void {
    for (const attachment of this.byTunnel.values()) this.endHandover(attachment);
    this.subscription.close();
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
        const message = decodeNas(frame.bytes("data") ?? new Uint8Array());
        if (message?.type === "Attach Request") this.attach(device, message, frame.text("address") ?? "");
        return;
      }
      case "lte-lost":
        return this.handOver(device, attachment, payload);
      case "lte-recovered":
        // Once the command has gone, the phone will obey it.
        if (handover && handover.peerTunnel === undefined) handover.isUnwanted = true;
        return;
      case "handover-failure":
        if (handover?.peerTunnel !== undefined && attachment) this.cancel(attachment, SrvccCause.radioFailure);
    }
  }

  onSvRequest(request: SvMessage, ticket: SvTicket): void {
    const attachment = this.byTunnel.get(request.tunnel);
    if (request.type !== "PS to CS Complete Notification" || !attachment) {
      return this.sv.respond(ticket, 0, { cause: SvCause.contextNotFound });
    }
    this.sv.respond(ticket, attachment.handover?.peerTunnel ?? 0, { cause: SvCause.accepted });
    this.detach(attachment);
  }

  private attach(
    device: string,
    { imsi, srvccCapable }: NasMessage & { type: "Attach Request" },
    address: string,
  ): void {
    const { plmn } = this.directory;
    const query = [
      avp("User-Name", imsi),
      avp("RAT-Type", E_UTRAN),
      avp("ULR-Flags", ULR_FLAGS),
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
      const attachment = { device, imsi, msisdn: digits("MSISDN"), sessionTransferNumber: digits("STN-SR") };
      this.byDevice.set(device, attachment);
      this.byImsi.set(imsi, attachment);
      this.sendNas(device, { type: "Attach Accept", plmn, address, temporaryId: ++this.lastNumber, imsVoice: true });
    });
  }

  /** The phone's frame goes to the MSC as it is, and the MSC's command comes back the same way. */
  private handOver(device: string, attachment: Attachment | undefined, container: Uint8Array): void {
    const refuse = (reason: string) => {
      this.platform.log("decision", `no handover: ${reason}`);
      this.send(device, { kind: "handover-refused", reason });
    };
    if (!attachment) return refuse("the phone is not attached");
    const { imsi, msisdn, sessionTransferNumber } = attachment;
    if (!msisdn || !sessionTransferNumber) return refuse("the subscriber has no number to be handed over with");
    if (attachment.handover) return refuse("a handover is under way");
    const handover: Handover = (attachment.handover = { tunnel: ++this.lastNumber });
    this.byTunnel.set(handover.tunnel, attachment);

    const targetCell = concat(packPlmn(this.directory.plmn), [0, 1, 0, 1]);
    const request = {
      imsi,
      msisdn,
      sessionTransferNumber,
      container,
      targetCell,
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
  }

  private detach(attachment: Attachment): void {
    this.endHandover(attachment);
    this.byDevice.delete(attachment.device);
    this.byImsi.delete(attachment.imsi);
  }

  private sendNas(device: string, message: NasMessage): void {
    this.send(device, { kind: "nas", data: encodeNas(message) });
  }

  private send(device: string, frame: RadioFrame): void {
    this.bus.publish(topicOf(device, RADIO_DOWN), encodeRadioFrame(frame));
  }
}

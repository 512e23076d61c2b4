// The calls that phones have on LTE, and what becomes of them when a handover takes the bearer away.
import { BEARER_NEWS } from "../../../firmware/link/radio.js";
import { decodeFrame, topicOf } from "../../../firmware/link/frame.js";
import type { BusReceiver, Closable, Endpoint } from "../../../firmware/platform.js";
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import { leadsTo } from "../directory.js";
import { isCellularContact } from "../identity.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { leaveTlsSide } from "./phone-route.js";

/** A further one takes the place of the oldest, whose BYE may never have come. */
const DIALOGS_PER_PHONE = 8;
const BEARER_LOST = 'SIP;cause=503;text="the bearer is lost"';

interface Watched {
  /** As the phone has it, but with the core's Call-ID. */
  readonly dialog: Dialog;
  /** The callee may not send BYE before the ACK (RFC 3261 15), since it could overtake the 2xx. */
  mayEnd: boolean;
  isLost: boolean;
}

interface OpenInvite {
  readonly way: "from" | "to";
  /** The highest CSeq of the phone's requests in the early dialog. */
  sequence: number;
}

/** The MME's word stands in for that of a policy function. Without a bus the P-CSCF never hears it. */
export class BearerWatch implements BusReceiver {
  /** By IMSI. The HSS's subscribers bound them. */
  private readonly dialogs = new Map<string, Watched[]>();
  /** By IMSI: the INVITEs of calls that have rung, or that the phone has made, and that may be still open. */
  private readonly invites = new Map<string, Map<ProxiedRequest, OpenInvite>>();
  private readonly subscription: Closable | undefined;

  constructor(
    private readonly layer: TransactionLayer,
    private readonly pcscf: Endpoint,
    /** Otherwise it leaves the ending to the core. */
    private readonly sendsBye: boolean,
  ) {
    this.subscription = layer.platform.bus?.subscribe(topicOf("+", BEARER_NEWS), this);
  }

  /** Each request of a phone's, on its way in either direction. Returns true if it has answered it. */
  follow(request: ProxiedRequest, imsi: string | undefined, way: "from" | "to"): boolean {
    const { message, incoming } = request;
    if (!imsi || !this.subscription) return false;
    if (!request.isInDialog) {
      if (message.method !== "INVITE") return false;
      request.edit((_draft, response) => {
        this.onResponse(imsi, way, request, response);
        this.followInvite(imsi, way, request, response);
      });
      return false;
    }
    const [own, other] = way === "from" ? [message.fromTag, message.toTag] : [message.toTag, message.fromTag];
    const watched = this.find(imsi, own, other);
    for (const [invite, open] of this.invites.get(imsi) ?? [])
      if (way === "from" && invite.message.callId === message.callId)
        open.sequence = Math.max(open.sequence, message.cseq);
    if (!watched) return false;
    if (way === "from") watched.dialog.localSequence = Math.max(watched.dialog.localSequence, message.cseq);
    if (message.method === "ACK") watched.mayEnd = true;
    if (message.method !== "BYE") return false;
    const rest = this.dialogs.get(imsi)?.filter((each) => each !== watched) ?? [];
    if (rest.length > 0) this.dialogs.set(imsi, rest);
    else this.dialogs.delete(imsi);
    if (way === "from" || !watched.isLost) return false;
    incoming?.reply(200);
    return true;
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    if (frame?.text("kind") !== "bearer-lost") return;
    const imsi = frame.text("imsi") ?? "";
    for (const [request, { way }] of this.invites.get(imsi) ?? [])
      request.lostEnd = way === "from" ? "sender" : "receiver";
    this.invites.delete(imsi);
    for (const watched of this.dialogs.get(imsi) ?? []) {
      if (this.sendsBye && watched.mayEnd && !watched.isLost) this.release(watched.dialog);
      watched.isLost = true;
    }
  }

  close(): void {
    this.subscription?.close();
  }

  private find(imsi: string, own: string | undefined, other: string): Watched | undefined {
    return this.dialogs.get(imsi)?.find(({ dialog }) => dialog.localTag === own && dialog.remoteTag === other);
  }

  private followInvite(imsi: string, way: "from" | "to", request: ProxiedRequest, response: SipMessage): void {
    const open = this.invites.get(imsi) ?? new Map<ProxiedRequest, OpenInvite>();
    const isOnLte = isCellularContact((way === "from" ? request.message : response).list("Contact")[0]);
    if (response.status < 200 && isOnLte && !open.has(request) && open.size < DIALOGS_PER_PHONE)
      open.set(request, { way, sequence: 0 });
    for (const each of open.keys())
      if (each.isAnswered || (each === request && response.status >= 200)) open.delete(each);
    if (open.size > 0) this.invites.set(imsi, open);
    else this.invites.delete(imsi);
  }

  private onResponse(imsi: string, way: "from" | "to", request: ProxiedRequest, response: SipMessage): void {
    if (response.status < 200 || response.status >= 300) return;
    const invite = request.message;
    const phones = way === "from" ? invite : response;
    const own = parameter(phones.header(way === "from" ? "From" : "To"), "tag");
    if (
      !isCellularContact(phones.list("Contact")[0]) ||
      this.find(imsi, own, way === "from" ? response.toTag : invite.fromTag)
    )
      return;
    const dialog = way === "from" ? Dialog.fromResponse(response) : Dialog.fromRequest(invite, response.toTag);
    dialog.localSequence = Math.max(dialog.localSequence, this.invites.get(imsi)?.get(request)?.sequence ?? 0);
    const watched = { dialog, mayEnd: way === "from", isLost: false };
    this.dialogs.set(imsi, [...(this.dialogs.get(imsi) ?? []), watched].slice(-DIALOGS_PER_PHONE));
  }

  private release(dialog: Dialog): void {
    const bye = dialog.request("BYE").add("Reason", BEARER_LOST);
    leaveTlsSide(bye, this.pcscf);
    if (leadsTo(bye.top("Route") ?? "", this.pcscf)) bye.shift("Route");
    this.layer.platform.log("decision", "the phone's bearer is lost: ending its leg");
    this.layer.request(bye, undefined);
  }
}

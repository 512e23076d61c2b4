// Where each stream's RTP really goes, read from the wire alone: labels and ports from SDP, and talkers from packets.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { decodeRtp } from "../../../firmware/media/rtp.js";
import { labelIn } from "../../../firmware/sdp/labels.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { NODE_SIP_LIMITS } from "../../nodes/directory.js";
import { isVoice } from "../../nodes/gateway/outlet.js";
import type { TapEvent } from "../../platform/tap.js";
import type { VoiceMeter } from "./voice.js";

export const CIRCUIT = "circuit";

/** RTP from one phone to one port of another. */
export interface Passage {
  readonly talker: string;
  readonly listener: string;
  /** As the listener's description has it. A plain phone and the circuit give none. */
  readonly label: string | undefined;
  readonly isVoice: boolean;
  /** The number of the listener's flow, or `circuit`. */
  readonly access: string;
  sentAt: number;
  arrivedAt: number;
}

export class StreamMeter {
  readonly passages = new Map<string, Passage>();
  /** The Call-IDs of the calls that each phone has made. */
  readonly invites = new Map<string, Set<string>>();
  /** Each phone's last confirmed dialog, as Replaces would name it to the other side, and its far party. */
  readonly dialogs = new Map<string, { readonly replaces: string; readonly peer: string }>();
  /** By the address and port in a phone's description. */
  private readonly ports = new Map<string, { readonly label: string | undefined; readonly flow: string }>();
  private readonly typists = new Map<number, string>();

  constructor(
    /** Each phone's addresses, in the order of its flows. */
    private readonly phones: ReadonlyMap<string, readonly string[]>,
    private readonly voices: VoiceMeter,
  ) {}

  add(event: TapEvent): void {
    if (event.kind !== "datagram" && event.kind !== "delivery" && event.kind !== "segment") return;
    const { bytes, from, to, kind, at, destination } = event;
    const [isFromPhone, isToPhone] = [this.phones.has(from), this.phones.has(to)];
    const first = bytes[0] ?? 0;
    if (first >= 0x41 && first <= 0x5a && kind !== "delivery" && (isFromPhone || isToPhone))
      return this.read(parseMessage(bytes, NODE_SIP_LIMITS), event, isFromPhone);
    const packet = kind === "segment" ? undefined : decodeRtp(bytes);
    if (!packet) return;
    const hasVoice = isVoice(packet.payloadType);
    if (!hasVoice && isFromPhone) this.typists.set(packet.source, from);
    if (!isToPhone) return;
    const talker = hasVoice ? this.voices.talkerIn(packet, to) : this.typists.get(packet.source);
    if (!talker) return;
    // The circuit's port is in no description.
    const port = formatEndpoint(destination);
    const { label, flow = CIRCUIT } = this.ports.get(port) ?? {};
    const key = `${talker} ${port} ${flow} ${label ?? ""} ${Number(hasVoice)}`;
    const passage = this.passages.get(key) ?? {
      talker,
      listener: to,
      label,
      isVoice: hasVoice,
      access: flow,
      sentAt: 0,
      arrivedAt: 0,
    };
    passage[kind === "delivery" ? "arrivedAt" : "sentAt"] = at;
    this.passages.set(key, passage);
  }

  private read(
    message: SipMessage,
    { from, to }: TapEvent & { kind: "datagram" | "delivery" | "segment" },
    isSent: boolean,
  ): void {
    const phone = isSent ? from : to;
    const { method, status, callId, fromTag, toTag } = message;
    if (isSent && method === "INVITE" && status === 0 && toTag === "")
      this.invites.set(phone, (this.invites.get(phone) ?? new Set<string>()).add(callId));
    if (method === "ACK") {
      const [own, other] = isSent ? [fromTag, toTag] : [toTag, fromTag];
      const replaces = `${callId};to-tag=${other};from-tag=${own}`;
      this.dialogs.set(phone, { replaces, peer: message.header(isSent ? "To" : "From") ?? "" });
    }
    for (const stream of (isSent && sdpOf(message)) || []) {
      const flow = 1 + (this.phones.get(phone)?.indexOf(stream.address) ?? 0);
      this.ports.set(formatEndpoint(stream), { label: labelIn(stream), flow: String(flow) });
    }
  }
}

// Turns tap events into ladder rows, one event at a time.
import { createHash } from "node:crypto";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { concat, NO_BYTES } from "../../../firmware/bytes/bytes.js";
import { decodeText } from "../../../firmware/bytes/text.js";
import { MAX_MESSAGE_BYTES } from "../../../firmware/kernels/head-index.js";
import { DtmfReceiver } from "../../../firmware/media/dtmf.js";
import { decodeRtp, type RtpPacket } from "../../../firmware/media/rtp.js";
import { PCMA, PCMU } from "../../../firmware/sdp/voice.js";
import { isStun } from "../../../firmware/sip/flows/stun.js";
import { measureMessage, parseMessage } from "../../../firmware/sip/message/parse.js";
import { diameterLength, HEADER_BYTES } from "../../diameter/message.js";
import type { TapEvent } from "../../platform/tap.js";
import { busHopOf } from "./bus.js";
import { Calls } from "./calls.js";
import { describeDiameter } from "./describe/diameter.js";
import { formatFields, undecoded } from "./describe/fields.js";
import { describeGatewayFrame, describeRadioFrame } from "./describe/frames.js";
import { describeSip, voiceStreamOf } from "./describe/sip.js";
import { describeSv } from "./describe/sv.js";
import { Recent } from "../recent.js";
import { isDiameter, isGtp } from "./recognise.js";
import type { Lifeline } from "../recording.js";
import type { Description, MessageRow, Row } from "../ladder/row.js";
import { oneLine, printable } from "../text.js";

type Event<Kind> = Extract<TapEvent, { kind: Kind }>;
type Packet = Event<"datagram" | "segment" | "connect" | "disconnect">;

interface Flow {
  readonly row: MessageRow;
  readonly keys: DtmfReceiver;
  packets: number;
  lost: number;
  lastAt: number;
}

const LIMITS = { messageBytes: MAX_MESSAGE_BYTES, headers: 512 };
/** RTP that goes on after a longer pause, as after a hold, is a new flow. */
const FLOW_PAUSE_MS = 500;
const KEEP_ALIVE: Description = { protocol: "SIP", label: "keep-alive", gist: "", detail: "CRLF", routine: true };
const STUN: Description = { ...KEEP_ALIVE, detail: "A STUN binding request, or its response" };

const isLineEnd = (byte: number) => byte === 0x0d || byte === 0x0a;
const routeOf = ({ kind, source, destination }: Packet) =>
  `${kind === "datagram" ? "UDP" : "TCP"} ${formatEndpoint(source)} → ${formatEndpoint(destination)}`;

function rowOf(hop: Pick<Packet, "at" | "from" | "to">, route: string, said: Description, repeat = false): MessageRow {
  const text = { label: oneLine(said.label), gist: oneLine(said.gist), detail: printable(said.detail) };
  const ends = { from: oneLine(hop.from), to: oneLine(hop.to) };
  return { kind: "message", at: hop.at, ...ends, route, ...said, ...text, lost: false, repeat };
}

/** The length of the first message in a stream, once it is known. What cannot be framed is taken whole. */
function firstLength(bytes: Uint8Array): number | undefined {
  const blank = bytes.findIndex((byte) => !isLineEnd(byte));
  if (blank !== 0) return blank < 0 ? bytes.length : blank;
  const diameter = isDiameter(bytes);
  const length = diameter ? diameterLength(bytes) : measureMessage(bytes, LIMITS)?.total;
  if (length === undefined) return bytes.length > MAX_MESSAGE_BYTES ? bytes.length : undefined;
  return length < (diameter ? HEADER_BYTES : 1) || length > MAX_MESSAGE_BYTES ? bytes.length : length;
}

export class RowDecoder {
  readonly calls = new Calls();
  private readonly unread = new Recent<Uint8Array>();
  private readonly sent = new Recent<true>();
  private readonly flows = new Recent<Flow>();

  constructor(private readonly lifelines: readonly Lifeline[]) {}

  /** The rows that this event adds: often none, and several if one write held several messages. */
  add(event: TapEvent): Row[] {
    switch (event.kind) {
      case "datagram":
        return this.datagram(event);
      case "segment":
        return this.segment(event);
      case "connect": {
        this.unread.delete(routeOf(event));
        this.unread.delete(routeOf({ ...event, source: event.destination, destination: event.source }));
        const refusal: Description = { protocol: "Other", label: "TCP refused", gist: "", detail: "", failure: true };
        return event.refused ? [{ ...rowOf(event, routeOf(event), refusal), lost: true }] : [];
      }
      case "publish": {
        const hop = busHopOf(event, this.lifelines);
        if (!hop) return [];
        const said = hop.link === "gateway" ? describeGatewayFrame(hop.frame) : describeRadioFrame(hop.frame);
        return [rowOf({ ...hop, at: event.at }, `bus ${oneLine(event.topic)}`, said)];
      }
      case "log":
        return [{ kind: event.level, at: event.at, node: event.node, text: oneLine(event.text) }];
      default:
        return [];
    }
  }

  private datagram(event: Event<"datagram">): Row[] {
    const { bytes, lost } = event;
    const packet = decodeRtp(bytes);
    if (packet) return this.media(event, packet);
    const route = routeOf(event);
    const key = route + createHash("sha256").update(bytes).digest("base64");
    const said = isStun(bytes) ? STUN : isGtp(bytes) ? describeSv(bytes) : this.sip(event, bytes);
    const row = { ...rowOf(event, route, said, this.sent.has(key)), lost };
    this.sent.set(key, true);
    return [row];
  }

  private segment(event: Event<"segment">): Row[] {
    const route = routeOf(event);
    const rows: Row[] = [];
    let rest = concat(this.unread.get(route) ?? NO_BYTES, event.bytes);
    for (let length; (length = firstLength(rest)) && length <= rest.length; rest = rest.subarray(length)) {
      const bytes = rest.subarray(0, length);
      rows.push(rowOf(event, route, isDiameter(bytes) ? describeDiameter(bytes) : this.sip(event, bytes)));
    }
    if (rest.length > 0) this.unread.set(route, rest);
    else this.unread.delete(route);
    return rows;
  }

  private sip(event: Packet, bytes: Uint8Array): Description {
    if (bytes.every(isLineEnd)) return KEEP_ALIVE;
    const message = parseMessage(bytes, LIMITS);
    if (message.problem) {
      return decodeText(bytes).includes("SIP/") ? describeSip(message, undefined) : undecoded("Other", bytes);
    }
    const voice = voiceStreamOf(message);
    this.calls.add(message, voice, event);
    return describeSip(message, voice);
  }

  /** A flow is one row, which counts its packets as they come. A key press is one more. */
  private media(event: Event<"datagram">, packet: RtpPacket): Row[] {
    const { payloadType, source, payload } = packet;
    const isControl = payloadType >= 72 && payloadType <= 79;
    const codec = payloadType === PCMA ? "PCMA" : payloadType === PCMU ? "PCMU" : `type ${payloadType}`;
    const route = routeOf(event);
    const key = `${route} ${isControl ? "RTCP" : source}`;
    const rows: Row[] = [];
    const addRow = (label: string, detail: string) => {
      const dialog = this.calls.dialogOfMedia(event.destination) ?? this.calls.dialogOfMedia(event.source);
      const row = rowOf(event, route, { protocol: "RTP", label, gist: "", detail, dialog, routine: isControl });
      rows.push(row);
      return row;
    };

    let flow = this.flows.get(key);
    if (!flow || (!isControl && event.at - flow.lastAt > FLOW_PAUSE_MS)) {
      const first = formatFields(Object.entries({ ...packet, payload: `${payload.length} bytes` }));
      const row = isControl ? addRow("RTCP", "") : addRow(`RTP ${codec}`, `The first packet of the flow\n${first}`);
      flow = { row, keys: new DtmfReceiver(), packets: 0, lost: 0, lastAt: 0 };
      this.flows.set(key, flow);
    }
    flow.lastAt = event.at;
    flow.packets++;
    if (event.lost) flow.lost++;
    const { row, packets, lost } = flow;
    row.lost = lost === packets;
    row.gist = `${packets} packet${packets === 1 ? "" : "s"}${lost > 0 && !row.lost ? `, ${lost} lost` : ""}`;

    const digit =
      payloadType >= 96 && payload.length === 4 && !event.lost ? flow.keys.read(packet, event.at) : undefined;
    if (digit) addRow(`DTMF ${digit}`, `A telephone event with payload type ${payloadType}`);
    return rows;
  }
}

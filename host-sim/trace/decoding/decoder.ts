// Turns tap events into ladder rows, one event at a time.
import { createHash } from "node:crypto";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { concat, NO_BYTES } from "../../../firmware/bytes/bytes.js";
import { decodeText } from "../../../firmware/bytes/text.js";
import { DtmfReceiver } from "../../../firmware/media/dtmf.js";
import { decodeRtp, type RtpPacket } from "../../../firmware/media/rtp.js";
import type { Endpoint } from "../../../firmware/platform.js";
import { voiceOf } from "../../../firmware/sdp/sdp.js";
import { G722_TYPE, PCMA, PCMU } from "../../../firmware/sdp/voice.js";
import { isStun } from "../../../firmware/sip/flows/stun.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { decodeSv } from "../../../firmware/sv/codec.js";
import { decodeDiameter } from "../../diameter/message.js";
import type { TapEvent } from "../../platform/tap.js";
import { busHopOf, type BusHop } from "./bus.js";
import { Calls, userIn, type Leg } from "./calls.js";
import { CircuitLegs } from "./circuit-legs.js";
import { describeDiameter } from "./describe/diameter.js";
import { formatFields, undecoded } from "./describe/fields.js";
import { describeGatewayFrame, describeRadioFrame } from "./describe/frames.js";
import { describeSip } from "./describe/sip.js";
import { describeSv } from "./describe/sv.js";
import { firstLength, isLineEnd, SIP_LIMITS } from "./framing.js";
import { GatewayLegs } from "./gateway-legs.js";
import { Recent } from "../recent.js";
import { isDiameter, isGtp } from "./recognise.js";
import type { Lifeline } from "../recording.js";
import type { Description, MessageRow, Row } from "../ladder/row.js";
import { oneLine, printable } from "../text.js";

type Event<Kind> = Extract<TapEvent, { kind: Kind }>;
type Packet = Event<"datagram" | "segment" | "connect" | "disconnect">;

interface Flow {
  readonly row: MessageRow;
  readonly leg: Leg | undefined;
  readonly keys: DtmfReceiver;
  packets: number;
  lost: number;
  lastAt: number;
}

/** RTP that goes on after a longer pause, as after a hold, is a new flow. */
const FLOW_PAUSE_MS = 500;
const CODEC_NAMES: Partial<Record<number, string>> = { [PCMA]: "PCMA", [PCMU]: "PCMU", [G722_TYPE]: "G722" };
const KEEP_ALIVE: Description = { protocol: "SIP", label: "keep-alive", gist: "", detail: "CRLF", routine: true };
const STUN: Description = { ...KEEP_ALIVE, detail: "A STUN binding request, or its response" };

const routeOf = ({ kind, source, destination }: Packet) =>
  `${kind === "datagram" ? "UDP" : "TCP"} ${formatEndpoint(source)} → ${formatEndpoint(destination)}`;

function rowOf(hop: Pick<Packet, "at" | "from" | "to">, route: string, said: Description, repeat = false): MessageRow {
  const text = { label: oneLine(said.label), gist: oneLine(said.gist), detail: printable(said.detail) };
  const ends = { from: oneLine(hop.from), to: oneLine(hop.to) };
  return { kind: "message", at: hop.at, ...ends, route, ...said, ...text, lost: false, repeat };
}

export class RowDecoder {
  readonly calls = new Calls();
  private readonly circuits = new CircuitLegs(this.calls);
  private readonly gateways = new GatewayLegs(this.calls);
  /** Dialogs: by node and user, of the last request for that user; by node and exchange, of a location query. */
  private readonly requests = new Recent<string>();
  private readonly queries = new Recent<string | undefined>();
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
        return hop ? [this.addFrame({ ...hop, at: event.at }, `bus ${oneLine(event.topic)}`)] : [];
      }
      case "log":
        return [{ kind: event.level, at: event.at, node: event.node, text: oneLine(event.text) }];
      default:
        return [];
    }
  }

  /** A frame of the radio or of a gateway, from the bus or from a capture. */
  addFrame(hop: BusHop & { readonly at: number }, route: string): MessageRow {
    const { link, frame } = hop;
    if (link === "gateway")
      return rowOf(hop, route, { ...describeGatewayFrame(frame), dialog: this.gateways.add(frame, hop)?.key });
    const leg = this.circuits.addRadio(frame, link === "uplink", hop);
    this.gateways.addRadio(frame, leg);
    return rowOf(hop, route, { ...describeRadioFrame(frame), dialog: leg?.key });
  }

  private datagram(event: Event<"datagram">): Row[] {
    const { bytes, lost } = event;
    const packet = decodeRtp(bytes);
    if (packet) return this.media(event, packet);
    const route = routeOf(event);
    const key = route + createHash("sha256").update(bytes).digest("base64");
    const said = isStun(bytes) ? STUN : isGtp(bytes) ? this.sv(event, bytes) : this.sip(event, bytes);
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
      rows.push(rowOf(event, route, isDiameter(bytes) ? this.diameter(event, bytes) : this.sip(event, bytes)));
    }
    if (rest.length > 0) this.unread.set(route, rest);
    else this.unread.delete(route);
    return rows;
  }

  private sip(event: Packet, bytes: Uint8Array): Description {
    if (bytes.every(isLineEnd)) return KEEP_ALIVE;
    const message = parseMessage(bytes, SIP_LIMITS);
    if (message.problem && !decodeText(bytes).includes("SIP/")) return undecoded("Other", bytes);
    const sdp = sdpOf(message);
    if (message.callId && message.method) {
      const leg = this.calls.add(message, sdp, event);
      this.circuits.addSip(message, leg, event);
      if (message.status === 0) this.requests.set(`${event.to} ${userIn(message.uri)}`, leg.key);
    }
    return describeSip(message, voiceOf(sdp));
  }

  private sv(event: Packet, bytes: Uint8Array): Description {
    const message = decodeSv(bytes);
    return { ...describeSv(bytes), dialog: message && this.circuits.addSv(message, event)?.leg.key };
  }

  /** A query for a user's location belongs to the request for that user which led to it. */
  private diameter({ from, to }: Packet, bytes: Uint8Array): Description {
    const said = describeDiameter(bytes);
    if (said.label !== "LIR")
      return said.label === "LIA" ? { ...said, dialog: this.queries.get(`${to} ${said.exchange ?? ""}`) } : said;
    const dialog = this.requests.get(`${from} ${userIn(decodeDiameter(bytes)?.avps.text("Public-Identity"))}`);
    this.queries.set(`${from} ${said.exchange ?? ""}`, dialog);
    return { ...said, dialog };
  }

  /** A flow is one row, which counts its packets as they come. A key press is one more. */
  private media(event: Event<"datagram">, packet: RtpPacket): Row[] {
    const { payloadType, source, payload } = packet;
    const isControl = payloadType >= 72 && payloadType <= 79;
    const codec = CODEC_NAMES[payloadType] ?? `type ${payloadType}`;
    const route = routeOf(event);
    const key = `${route} ${isControl ? "RTCP" : source}`;
    const rows: Row[] = [];
    const mediaAt = ({ address, port }: Endpoint) => formatEndpoint({ address, port: isControl ? port & ~1 : port });
    const leg = this.calls.legOfMedia(mediaAt(event.destination), mediaAt(event.source));
    const addRow = (label: string, detail: string) => {
      const dialog = leg?.key;
      const row = rowOf(event, route, { protocol: "RTP", label, gist: "", detail, dialog, routine: isControl });
      rows.push(row);
      return row;
    };

    let flow = this.flows.get(key);
    // The circuit's voice goes on from one call to the next.
    const isNextCall = flow?.leg && leg?.state !== "offered" && flow.leg.root !== leg?.root;
    if (!flow || (!isControl && (isNextCall || event.at - flow.lastAt > FLOW_PAUSE_MS))) {
      const first = formatFields(Object.entries({ ...packet, payload: `${payload.length} bytes` }));
      const row = isControl ? addRow("RTCP", "") : addRow(`RTP ${codec}`, `The first packet of the flow\n${first}`);
      flow = { row, leg, keys: new DtmfReceiver(), packets: 0, lost: 0, lastAt: 0 };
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

// When each stream of a call reached each phone. A stream is known by its label in the phone's own description.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { decodeRtp } from "../../../firmware/media/rtp.js";
import { isVoice } from "../../nodes/gateway/outlet.js";
import type { TapEvent } from "../../platform/tap.js";
import type { Lifeline } from "../recording.js";
import type { MessageRow } from "../ladder/row.js";
import { addArrival, type Stretch } from "./timeline.js";

export interface StreamTimeline {
  readonly listener: string;
  readonly label: string;
  /** `audio` or `text`. */
  readonly medium: string;
  readonly stretches: Stretch[];
}

const CONNECTION = /^c=IN IP[46] (\S+)/m;

/** The open streams of a message's description. Without a label, a stream is named by its medium and its place. */
function streamsIn(message: string) {
  const [session = "", ...sections] = message.split(/^m=/m);
  return sections.flatMap((section, at) => {
    const [medium = "", port] = section.split(" ", 2);
    const address = (CONNECTION.exec(section) ?? CONNECTION.exec(session))?.[1];
    const label =
      /^a=label:(\S+)/m.exec(section)?.[1] ?? (at === 0 && medium === "audio" ? "voice" : `${medium}${at + 1}`);
    return address && Number(port) > 0
      ? [{ label, medium, endpoint: formatEndpoint({ address, port: Number(port) }) }]
      : [];
  });
}

type Stream = Pick<StreamTimeline, "label" | "medium">;

export class StreamTimelines {
  private readonly byPort = new Map<string, Stream>();
  /** By phone: its first audio stream. The circuit's port is in no description, and carries that one. */
  private readonly voices = new Map<string, Stream>();
  private readonly found = new Map<string, StreamTimeline>();
  private hasSeveral = false;

  constructor(private readonly lifelines: readonly Lifeline[]) {}

  /** Nothing if every call had its voice alone, which the voices' own timelines show. */
  get timelines(): StreamTimeline[] {
    const found = this.hasSeveral ? [...this.found] : [];
    return found.sort(([a], [b]) => a.localeCompare(b, "en")).map(([, timeline]) => timeline);
  }

  addMessage({ sip, from, detail }: MessageRow): void {
    if (!sip || !this.lifelines.some(({ name, role }) => name === from && role === "phone")) return;
    const streams = streamsIn(detail);
    const voice = streams.find(({ medium }) => medium === "audio");
    this.hasSeveral ||= streams.length > 1;
    if (voice) this.voices.set(from, voice);
    for (const stream of streams) this.byPort.set(stream.endpoint, stream);
  }

  addPacket({ to: listener, destination, bytes, at }: Extract<TapEvent, { kind: "delivery" }>): void {
    const packet = this.voices.has(listener) || this.hasSeveral ? decodeRtp(bytes) : undefined;
    if (!packet) return;
    const onCircuit = isVoice(packet.payloadType) ? this.voices.get(listener) : undefined;
    const stream = this.byPort.get(formatEndpoint(destination)) ?? onCircuit;
    if (!stream) return;
    const { label, medium } = stream;
    const timeline = this.found.get(`${label} ${listener}`) ?? { listener, label, medium, stretches: [] };
    this.found.set(`${label} ${listener}`, timeline);
    addArrival(timeline.stretches, at);
  }
}

// When each stream of a call reached each phone. A stream is known by its label in the phone's own description.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import { decodeRtp } from "../../firmware/media/rtp.js";
import type { Recording } from "./recording.js";
import type { Row } from "./row.js";

export interface StreamArrivals {
  readonly listener: string;
  readonly label: string;
  /** `audio` or `text`. */
  readonly medium: string;
  readonly arrivals: number[];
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

/** Nothing if every call had its voice alone, which the voices' own timelines show. */
export function streamArrivals({ lifelines, events }: Recording, rows: readonly Row[]): StreamArrivals[] {
  const phones = new Set(lifelines.filter(({ role }) => role === "phone").map(({ name }) => name));
  const described = rows.flatMap((row) =>
    row.kind === "message" && row.sip && phones.has(row.from) ? [{ at: row.at, streams: streamsIn(row.detail) }] : [],
  );
  if (described.every(({ streams }) => streams.length < 2)) return [];

  const ports = new Map<string, { label: string; medium: string }>();
  const found = new Map<string, StreamArrivals>();
  let taken = 0;
  for (const event of events) {
    if (event.kind !== "delivery" || !phones.has(event.to)) continue;
    for (let next; (next = described[taken]) && next.at <= event.at; taken++)
      for (const stream of next.streams) ports.set(stream.endpoint, stream);
    const stream = ports.get(formatEndpoint(event.destination));
    if (!stream || !decodeRtp(event.bytes)) continue;
    const { label, medium } = stream;
    const key = `${label} ${event.to}`;
    const entry = found.get(key) ?? { listener: event.to, label, medium, arrivals: [] };
    entry.arrivals.push(event.at);
    found.set(key, entry);
  }
  return [...found].sort(([a], [b]) => a.localeCompare(b, "en")).map(([, entry]) => entry);
}

// What SDP has said of each media port: which formats it takes, and who has been told of it.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { isCryptoLine } from "../../../firmware/sdp/crypto.js";
import type { Stream } from "../../../firmware/sdp/sdp.js";
import { Recent } from "../../trace/recent.js";
import { detached } from "../../trace/text.js";

const MOST_PORTS = 100_000;
/** The hosts that pass one description on. */
const MOST_TOLD = 16;
const RTPMAP = /^a=rtpmap:(\d+) +([\w.+-]{1,32})\/(\d{1,6})/;
/** RFC 3551's audio types, all with a clock of 8 kHz. */
const STATIC_NAMES: Partial<Record<number, string>> = {
  0: "PCMU",
  3: "GSM",
  4: "G723",
  8: "PCMA",
  9: "G722",
  13: "CN",
  18: "G729",
};
const NOT_SPEECH = /^(?:telephone-event|CN|red)$/i;

export interface Format {
  readonly name: string;
  /** In hertz, if it is known. */
  readonly clock: number | undefined;
  /** `signal` is a key press or comfort noise, and `other` is not audio. */
  readonly content: "speech" | "signal" | "other";
  readonly isEncrypted: boolean;
}

type Formats = (payloadType: number) => Format;

interface Port {
  formats: Formats;
  told: readonly string[];
  hasKeys?: boolean;
}

/** The formats of a stream, or with none those that need no description. */
function formatsOf(kind = "audio", protocol = "", lines: readonly string[] = []): Formats {
  const mapped = new Map(lines.map((line) => RTPMAP.exec(line) ?? []).map(([, type, ...rest]) => [Number(type), rest]));
  const made = new Map<number, Format>();
  return (payloadType) => {
    const known = made.get(payloadType);
    if (known) return known;
    const fixed = STATIC_NAMES[payloadType];
    const [name = fixed ?? `type ${payloadType}`, clock = fixed && 8000] = mapped.get(payloadType) ?? [];
    const content = kind !== "audio" ? "other" : NOT_SPEECH.test(name) ? "signal" : "speech";
    const format = {
      name,
      clock: Number(clock) || undefined,
      content,
      isEncrypted: protocol.includes("SAVP"),
    } as const;
    made.set(payloadType, format);
    return format;
  };
}

/** The names of the codecs that a stream offers for speech. */
export function codecsOf({ formats, lines }: Stream): string[] {
  const formatOf = formatsOf("audio", "", lines);
  const speech = formats.map((type) => formatOf(Number(type))).filter(({ content }) => content === "speech");
  return [...new Set(speech.map(({ name }) => name.toUpperCase()))];
}

export class MediaPorts {
  private readonly ports = new Recent<Port>(MOST_PORTS);
  /** Most streams are described alike, and so can share their formats. */
  private readonly alike = new Recent<Formats>(1000);
  private readonly undescribed = formatsOf();

  /** Says whether the sender is the stream's author: nobody had told it of this port. */
  add(stream: Stream, from: string, to: string): boolean {
    const description = [
      stream.kind,
      stream.protocol,
      ...stream.lines.filter((line) => line.startsWith("a=rtpmap")),
    ].join("\n");
    let formats = this.alike.get(description);
    if (!formats) {
      const [kind, protocol, ...lines] = detached(description).split("\n");
      this.alike.set(description, (formats = formatsOf(kind, protocol, lines)));
    }
    const key = detached(formatEndpoint(stream));
    const port = this.ports.get(key) ?? { formats, told: [] };
    this.ports.set(key, port);
    port.formats = formats;
    port.hasKeys = stream.lines.some(isCryptoLine);
    const isAuthor = !port.told.includes(from);
    if (!port.told.includes(to)) port.told = port.told.slice(1 - MOST_TOLD).concat(to);
    return isAuthor;
  }

  has(endpoint: string): boolean {
    return this.ports.has(endpoint);
  }

  /** The receiver's description gives the numbers their meaning. */
  formatOf(payloadType: number, destination: string, source: string): Format {
    const [to, from] = [this.ports.get(destination), this.ports.get(source)];
    const format = ((to ?? from)?.formats ?? this.undescribed)(payloadType);
    // Keys on both sides make it SRTP under the plain profile too.
    return to?.hasKeys && from?.hasKeys ? { ...format, isEncrypted: true } : format;
  }
}

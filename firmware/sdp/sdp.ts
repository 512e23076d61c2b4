// Session descriptions (RFC 8866). They are kept as text, and parsed only while they are being worked on.
import { parseDecimal } from "../bytes/text.js";
import { SDP_FORMATS, SDP_LINES, SDP_STREAMS } from "../limits.js";

export const SDP_TYPE = "application/sdp";

export type Direction = "sendrecv" | "sendonly" | "recvonly" | "inactive";

export interface Stream {
  kind: string;
  /** 0 for a stream that is declined or removed. */
  port: number;
  protocol: string;
  formats: string[];
  address: string;
  direction: Direction;
  /** Every other line of the section, whole. */
  lines: string[];
}

/** The streams, each with what it inherits from the session level. The origin belongs to the offer/answer machine. */
export type Sdp = readonly Stream[];

export const sends = (direction: Direction) => direction === "sendrecv" || direction === "sendonly";
export const receives = (direction: Direction) => direction === "sendrecv" || direction === "recvonly";

export function directionOf(send: boolean, receive: boolean): Direction {
  if (send) return receive ? "sendrecv" : "sendonly";
  return receive ? "recvonly" : "inactive";
}

/** AVPF only adds feedback to RTCP, of which none is agreed unless the answer asks for it (RFC 4585). */
export const isPlainRtp = (protocol: string) => protocol === "RTP/AVP" || protocol === "RTP/AVPF";
export const isSecureRtp = (protocol: string) => protocol === "RTP/SAVP" || protocol === "RTP/SAVPF";

const NOT_HOST = /[^0-9A-Za-z.:-]/;

function parseMediaLine(line: string, session: Pick<Stream, "address" | "direction">): Stream | undefined {
  const pieces = line.slice(2).split(" ", SDP_FORMATS + 4);
  if (pieces.length > SDP_FORMATS + 3) return undefined;
  const words = pieces.includes("") ? pieces.filter((word) => word !== "") : pieces;
  const kind = words[0];
  const port = parseDecimal(words[1]?.split("/", 1)[0], 0xffff);
  const protocol = words[2];
  const formats = words.slice(3);
  if (!kind || port === undefined || !protocol || formats.length === 0) return undefined;
  return { kind, port, protocol, formats, address: session.address, direction: session.direction, lines: [] };
}

/** Returns nothing if the text is not SDP, or is past a limit. */
export function parseSdp(text: string): Sdp | undefined {
  const lines = text.split("\n", SDP_LINES + 1);
  if (lines.length > SDP_LINES || lines[0]?.trim() !== "v=0") return undefined;
  const session: Pick<Stream, "address" | "direction"> = { address: "", direction: "sendrecv" };
  const streams: Stream[] = [];
  let stream: Stream | undefined;
  for (let at = 1, count = lines.length; at < count; at++) {
    const line = (lines[at] ?? "").trim();
    if (line.includes("\r")) return undefined;
    if (line === "a=sendrecv" || line === "a=sendonly" || line === "a=recvonly" || line === "a=inactive") {
      (stream ?? session).direction = line.slice(2) as Direction;
      continue;
    }
    const type = line[0];
    if (type === "m" && line[1] === "=") {
      stream = parseMediaLine(line, session);
      if (!stream || streams.push(stream) > SDP_STREAMS) return undefined;
    } else if (type === "c" && line[1] === "=") {
      const address = line.split(" ", 3)[2]?.split("/", 1)[0];
      if (!address || NOT_HOST.test(address)) return undefined;
      (stream ?? session).address = address;
    } else if (line !== "") {
      stream?.lines.push(line);
    }
  }
  for (const each of streams) {
    if (each.address === "" && each.port !== 0) return undefined;
    // RFC 2543's way to hold.
    if (each.address === "0.0.0.0") each.direction = directionOf(sends(each.direction), false);
  }
  return streams;
}

const connection = (address: string) => `IN ${address.includes(":") ? "IP6" : "IP4"} ${address}`;

/** All that follows the origin line. */
export function formatStreams(sdp: Sdp): string {
  const shared = sdp.find((stream) => stream.address !== "")?.address ?? "0.0.0.0";
  const lines = ["s=-", `c=${connection(shared)}`, "t=0 0"];
  for (const { kind, port, protocol, formats, address, direction, lines: own } of sdp) {
    lines.push(`m=${kind} ${port} ${protocol} ${formats.join(" ")}`);
    if (port === 0) continue;
    if (address !== shared) lines.push(`c=${connection(address)}`);
    for (const line of own) if (!line.startsWith("i=")) lines.push(line);
    lines.push(`a=${direction}`);
  }
  return `${lines.join("\r\n")}\r\n`;
}

export function formatSdp(sessionId: number, version: number, address: string, streams: string): string {
  return `v=0\r\no=- ${sessionId} ${version} ${connection(address)}\r\n${streams}`;
}

export function decline(stream: Stream): Stream {
  return { ...stream, port: 0, formats: stream.formats.slice(0, 1), lines: [] };
}

/** Which way a description's media flows, as its voice has it, or with no voice its first stream in use. */
export function directionIn(sdp: Sdp): Direction {
  return (voiceOf(sdp) ?? sdp.find((stream) => stream.port !== 0))?.direction ?? "inactive";
}

/**
 * The stream that carries the call's voice: the first audio one in use that has G.711 or G.722, or else the first.
 * Some peers offer it twice, under a plain profile and a secure one.
 */
export function voiceOf(sdp: Sdp | undefined, prefersSecure = false): Stream | undefined {
  let first: Stream | undefined;
  let second: Stream | undefined;
  for (let at = 0; sdp && at < sdp.length; at++) {
    const stream = sdp[at];
    if (stream?.kind !== "audio" || stream.port === 0) continue;
    const { protocol, formats } = stream;
    // A call is dear on XS, and this runs several times for each offer.
    const isPlain = protocol === "RTP/AVP" || isPlainRtp(protocol);
    if (!isPlain && !isSecureRtp(protocol)) continue;
    if (!formats.includes("8") && !formats.includes("0") && !formats.includes("9")) first ??= stream;
    else if (isPlain === prefersSecure) second ??= stream;
    else return stream;
  }
  return second ?? first;
}

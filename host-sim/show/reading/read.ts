// Reads a capture from end to end.
import type { EspKey } from "./esp.js";
import { FrameReader } from "./frames.js";
import { Hosts } from "./hosts.js";
import { PayloadReader } from "./payloads.js";
import { TrafficReader, type Message } from "./traffic.js";

export interface CaptureBytes {
  /** Gives them piece by piece. Returns what is wrong with their packing, if anything. */
  read(take: (bytes: Uint8Array) => void, onProgress?: (bytes: number) => void): Promise<string | undefined>;
}

export interface ReadOptions {
  readonly espKeys?: readonly EspKey[] | undefined;
  /** By address, with or without a port. */
  readonly names?: ReadonlyMap<string, string> | undefined;
  readonly onProgress?: ((bytes: number) => void) | undefined;
}

export interface Reading {
  /** Nothing if it is no capture. */
  readonly format: FrameReader["format"];
  readonly frames: number;
  /** The time of the last frame. */
  readonly endAt: number;
  /** Why it could not be read to its end. */
  readonly damage: string | undefined;
  readonly unread: PayloadReader["unread"];
}

/** Each reading of one capture gives the same messages, between hosts with the same keys. */
export async function readMessages(
  capture: CaptureBytes,
  { espKeys = [], names, onProgress }: ReadOptions,
  onMessage: (message: Message) => void,
): Promise<Reading> {
  const traffic = new TrafficReader(new Hosts(new Set(names?.keys())));
  const payloads = new PayloadReader(espKeys, (payload) => {
    const message = traffic.read(payload);
    if (message) onMessage(message);
  });
  const frames = new FrameReader((frame) => payloads.add(frame));
  const packing = await capture.read((bytes) => frames.push(bytes), onProgress);
  payloads.finish();
  const damage = packing ?? frames.finish();
  return { format: frames.format, frames: frames.count, endAt: payloads.lastAt, damage, unread: payloads.unread };
}

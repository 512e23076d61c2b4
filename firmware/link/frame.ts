import { FRAME_BYTES } from "../limits.js";
import type { Endpoint } from "../platform.js";
import { decodeCbor, type Decoded } from "./cbor.js";

const NOT_ADDRESS = /[^0-9a-fA-F.:]/;

/** A CBOR map from the bus. Each reader returns nothing if the member is absent or of another type. */
export class Frame {
  constructor(readonly members: ReadonlyMap<string, Decoded>) {}

  text(key: string): string | undefined {
    const value = this.members.get(key);
    return typeof value === "string" ? value : undefined;
  }

  /** A whole number from 0 to `max`. */
  count(key: string, max = Number.MAX_SAFE_INTEGER): number | undefined {
    const value = this.members.get(key);
    return typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max ? value : undefined;
  }

  flag(key: string): boolean {
    return this.members.get(key) === true;
  }

  bytes(key: string): Uint8Array | undefined {
    const value = this.members.get(key);
    return value instanceof Uint8Array ? value : undefined;
  }

  list(key: string): readonly Decoded[] {
    const value = this.members.get(key);
    return Array.isArray(value) ? value : [];
  }

  /** The members `address` and `port`. */
  endpoint(): Endpoint | undefined {
    const address = this.text("address");
    const port = this.count("port", 0xffff);
    return address && address.length <= 45 && !NOT_ADDRESS.test(address) && port ? { address, port } : undefined;
  }
}

export function decodeFrame(payload: Uint8Array): Frame | undefined {
  const value = payload.length <= FRAME_BYTES ? decodeCbor(payload) : undefined;
  return value instanceof Map ? new Frame(value) : undefined;
}

/** Every topic is `baton/<device>/<channel>`. */
export function topicOf(device: string, channel: string): string {
  return `baton/${device}/${channel}`;
}

export function deviceOf(topic: string): string {
  return topic.split("/", 2)[1] ?? "";
}

const NOT_DEVICE_NAME = /[^A-Za-z0-9_.-]/;

export function isDeviceName(name: string): boolean {
  return name !== "" && name.length <= 32 && !NOT_DEVICE_NAME.test(name);
}

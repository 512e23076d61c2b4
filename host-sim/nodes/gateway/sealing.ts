// The gateway's end of SRTP: with the far end of a call, and with a phone on the circuit.
import type { Frame } from "../../../firmware/link/frame.js";
import { Protection } from "../../../firmware/media/srtp/protection.js";
import type { Platform } from "../../../firmware/platform.js";
import { cryptoLine, readCrypto } from "../../../firmware/sdp/crypto.js";

export interface KeyPair {
  readonly own: string;
  readonly theirs: string;
}

/** Nothing where an order has no keys, and false where they cannot be used. */
export function keysIn(frame: Frame, ownMember: string, theirMember: string): KeyPair | undefined | false {
  if (!frame.members.has(ownMember) && !frame.members.has(theirMember)) return undefined;
  const [own, theirs] = [ownMember, theirMember].map(
    (name) => readCrypto(cryptoLine("1", frame.text(name) ?? ""))?.key,
  );
  return own !== undefined && theirs !== undefined && { own, theirs };
}

/** For one peer. Without keys it passes packets as they are. */
export class Sealing {
  private protection: Protection | undefined;
  private isOn = false;

  constructor(private readonly platform: Platform) {}

  /** The counts outlast a time without keys, such as a hold. */
  use(keys: KeyPair | undefined): void {
    const { platform } = this;
    this.isOn = keys !== undefined;
    if (keys && platform.ciphers)
      (this.protection ??= new Protection(platform, platform.ciphers)).setKeys(keys.own, keys.theirs);
  }

  seal(packet: Uint8Array): Uint8Array | undefined {
    return this.isOn ? this.protection?.sending?.protect(packet) : packet;
  }

  open(bytes: Uint8Array): Uint8Array | undefined {
    return this.isOn ? this.protection?.unprotect(bytes) : bytes;
  }
}

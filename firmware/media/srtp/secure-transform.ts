// SRTP on one stream: its keys in offers and answers, and its packets.
import type { Ciphers, Platform } from "../../platform.js";
import type { Stream } from "../../sdp/sdp.js";
import type { PeerPath } from "../../sdp/voice.js";
import type { PacketTransform } from "../transform.js";
import { OwnKeys } from "./own-keys.js";
import { Protection } from "./protection.js";

/** So many packets in a row that fail are no stragglers. */
const FAILURES_TO_WARN = 50;

export class SecureTransform implements PacketTransform {
  /** Otherwise a first offer has its keys under the plain profile, which a peer without SRTP accepts. */
  offersSecureProfile: boolean;
  private readonly keys: OwnKeys;
  declare private protection: Protection | undefined;
  /** Until the peer has described itself, nobody knows what its packets are, and all are dropped. */
  private peer: PeerPath | undefined;
  private isSettled = false;
  private failures = 0;

  constructor(
    private readonly platform: Platform,
    private readonly ciphers: Ciphers,
    private readonly isRequired: boolean,
  ) {
    this.offersSecureProfile = isRequired;
    this.keys = new OwnKeys(platform);
  }

  offer(own: Stream): Stream {
    const offer = this.keys.offer(own, this.peer?.crypto);
    return this.offersSecureProfile && !this.peer ? { ...offer, protocol: "RTP/SAVP" } : offer;
  }

  answer(own: Stream, offered: PeerPath): Stream {
    const answer = this.keys.answer(own, offered, this.isSettled ? this.peer : undefined);
    this.follow(offered, false);
    return answer;
  }

  follow(peer: PeerPath | undefined, isFinal: boolean): void {
    this.isSettled ||= isFinal;
    if (peer === this.peer) return;
    this.peer = peer;
    const theirs = peer?.crypto?.key;
    if (theirs)
      (this.protection ??= new Protection(this.platform, this.ciphers)).setKeys(this.keys.keyFor(theirs), theirs);
  }

  outgoing(packet: Uint8Array): Uint8Array | undefined {
    return this.peer?.crypto ? this.protection?.sending?.protect(packet) : this.inClear(packet);
  }

  incoming(bytes: Uint8Array): Uint8Array | undefined {
    if (!this.peer?.crypto) return this.inClear(bytes);
    const packet = this.protection?.unprotect(bytes);
    if (this.failures < FAILURES_TO_WARN) {
      this.failures = packet ? 0 : this.failures + 1;
      if (this.failures === FAILURES_TO_WARN)
        this.platform.log("warning", "packets fail SRTP's check: they are in the clear, or not under the peer's key");
    }
    return packet;
  }

  outgoingReport(report: Uint8Array): Uint8Array | undefined {
    return this.peer?.crypto ? this.protection?.sending?.protectReport(report) : this.inClear(report);
  }

  incomingReport(bytes: Uint8Array): Uint8Array | undefined {
    return this.peer?.crypto ? this.protection?.receiving?.unprotectReport(bytes) : this.inClear(bytes);
  }

  private inClear(bytes: Uint8Array): Uint8Array | undefined {
    return this.peer && !this.isRequired ? bytes : undefined;
  }
}

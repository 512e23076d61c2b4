// The emulated circuit's ciphering: SRTP between the phone and the gateway, under keys that the phone chooses.
import type { CircuitKeys } from "../../link/radio.js";
import type { Ciphers, Platform } from "../../platform.js";
import { LONG_TAG_SUITE } from "../../sdp/crypto.js";
import type { PacketTransform } from "../transform.js";
import { SrtpContext } from "./context.js";
import { OwnKeys } from "./own-keys.js";

export class CircuitTransform implements PacketTransform {
  private readonly uplink: SrtpContext;
  private readonly downlink: SrtpContext;

  constructor(platform: Platform, ciphers: Ciphers) {
    this.uplink = new SrtpContext(ciphers, new OwnKeys(platform).keyFor(LONG_TAG_SUITE));
    this.downlink = new SrtpContext(ciphers, new OwnKeys(platform).keyFor(LONG_TAG_SUITE));
  }

  get circuitKeys(): CircuitKeys {
    return { uplinkKey: this.uplink.key, downlinkKey: this.downlink.key };
  }

  outgoing(packet: Uint8Array): Uint8Array | undefined {
    return this.uplink.protect(packet);
  }

  incoming(bytes: Uint8Array): Uint8Array | undefined {
    return this.downlink.unprotect(bytes);
  }

  outgoingReport(report: Uint8Array): Uint8Array {
    return this.uplink.protectReport(report);
  }

  incomingReport(bytes: Uint8Array): Uint8Array | undefined {
    return this.downlink.unprotectReport(bytes);
  }
}

import type { Platform } from "../../firmware/platform.js";

/** What a network node gets on a host. */
export interface NodePlatform extends Platform {
  /**
   * How long the datagram in hand has waited on that port, at the least. It is Infinity while some are being dropped.
   * Ask for each new request. Virtual time has no such thing: there work takes no time.
   */
  backlogMs?(port: number): number;
}

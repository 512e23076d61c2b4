import type { Platform } from "../../platform.js";
import { ethernetAddress } from "../native/ethernet.js";

const POLL_MS = 1000;

export interface EthernetOptions {
  /** Is driven low and then high, to reset the PHY or to start its clock. */
  readonly resetPin?: number | undefined;
}

/** Watches Ethernet, once it has been opened. ESP-IDF brings the link up again by itself. */
export class Cable {
  /** Nothing while the network is down. */
  address: string | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly listener: { onAddress(address: string | undefined): void },
  ) {
    platform.startTimer(this, "look", POLL_MS);
  }

  get failure(): string | undefined {
    return this.address ? undefined : "Ethernet has no link, or no address from DHCP";
  }

  onTimer(): void {
    this.platform.startTimer(this, "look", POLL_MS);
    const address = ethernetAddress();
    if (address === this.address) return;
    this.address = address;
    if (this.failure) this.platform.log("warning", this.failure);
    this.listener.onAddress(address);
  }
}

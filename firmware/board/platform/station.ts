import WiFi from "embedded:network/interface/wifi";
import type { Platform, Timer } from "../../platform.js";
import { keepRadioAwake } from "../native/system.js";
import { guard } from "./guard.js";

const DOWN = 200;
const HAS_ADDRESS = 500;
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 30_000;
/** An access point can take a board in and never give it an address. */
const JOIN_MS = 30_000;
/** The SDK does not report a new address from a renewed lease. */
const POLL_MS = 5000;

export interface WifiOptions {
  readonly name: string;
  readonly password?: string | undefined;
}

export interface ScanListener {
  onFound(name: string, signalDbm: number, isSecured: boolean): void;
  onScanned(): void;
}

type State = "waiting" | "joining" | "joined";

/** Joins Wi-Fi and stays on it. With no options it only watches what some other code has joined. */
export class Station {
  /** Nothing while the network is down. */
  address: string | undefined;
  /** Why the last try failed, until one works. */
  failure: string | undefined;
  private readonly wifi: WiFi;
  private state: State = "waiting";
  private timer: Timer | undefined;
  private retryMs = FIRST_RETRY_MS;

  constructor(
    private readonly platform: Platform,
    public options: WifiOptions | undefined,
    private readonly listener: { onAddress(address: string | undefined): void },
  ) {
    this.wifi = new WiFi({ onChanged: () => guard(() => this.look()) });
    keepRadioAwake();
    this.enter("waiting", 0);
  }

  get mac(): string | undefined {
    return this.wifi.MAC;
  }

  /** Leaves the network that it is on, for another or for none. */
  moveTo(options: WifiOptions | undefined): void {
    this.options = options;
    this.failure = undefined;
    this.retryMs = FIRST_RETRY_MS;
    // The news of leaving comes later, and must not be taken for the new network's refusal.
    this.enter("waiting", FIRST_RETRY_MS);
    this.wifi.disconnect();
    this.look();
  }

  scan(listener: ScanListener): void {
    try {
      this.wifi.scan({
        onFound: ({ SSID, RSSI, security }) => guard(() => listener.onFound(SSID, RSSI, security !== "none")),
        onComplete: () => guard(() => listener.onScanned()),
      });
    } catch {
      listener.onScanned();
    }
  }

  onTimer(state: State): void {
    // The clock has to see every turn of the ticks.
    this.platform.now();
    if (state === "joined" || this.wifi.connection === HAS_ADDRESS) this.look();
    else if (!this.options) this.enter("waiting", POLL_MS);
    else if (state === "waiting") this.join(this.options);
    else this.retry("gave no address");
  }

  private enter(state: State, timeoutMs: number): void {
    this.state = state;
    this.timer?.cancel();
    this.timer = this.platform.startTimer(this, state, timeoutMs);
  }

  private join({ name, password }: WifiOptions): void {
    this.enter("joining", JOIN_MS);
    try {
      this.wifi.connect(password === undefined ? { SSID: name } : { SSID: name, password });
    } catch {
      this.retry("could not be asked for");
    }
  }

  private retry(what: string): void {
    this.enter("waiting", this.retryMs);
    if (!this.options) return;
    this.failure = `Wi-Fi "${this.options.name}" ${what}`;
    this.platform.log("warning", `${this.failure}; next try in ${this.retryMs / 1000} s`);
    this.retryMs = Math.min(2 * this.retryMs, LAST_RETRY_MS);
    this.wifi.disconnect();
  }

  private look(): void {
    const { connection, address: given } = this.wifi;
    // With no IPv4 address the SDK gives the link-local IPv6 one.
    const address = connection === HAS_ADDRESS && !given?.includes(":") ? given : undefined;
    if (address) {
      this.failure = undefined;
      this.retryMs = FIRST_RETRY_MS;
      this.enter("joined", POLL_MS);
    } else if (this.state === "joined") {
      this.retry("was lost");
    } else if (connection === HAS_ADDRESS) {
      this.retry("gave no IPv4 address");
    } else if (this.state === "joining" && connection <= DOWN) {
      this.retry("is out of reach, or refused the password");
    }
    if (address === this.address) return;
    this.address = address;
    this.listener.onAddress(address);
  }
}

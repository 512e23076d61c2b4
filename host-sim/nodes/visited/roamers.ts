// The phones that are registered through the visited anchor, and the transfer number that each has been given.
import { readUint, uintBytes } from "../../../firmware/bytes/bytes.js";
import type { Platform, Timer } from "../../../firmware/platform.js";

/** The digits that follow a network's prefix. */
const NUMBER_DIGITS = 3;
const NUMBERS = 10 ** NUMBER_DIGITS;
const SERIAL_KEY = "voucher-serial";

export interface Roamer {
  readonly imsi: string;
  readonly number: string;
  /** As the MSC names it, which the phone may not have registered. */
  identityOnCircuit?: string;
  /** An MSC has registered it since the phone last did. */
  isOnCircuit: boolean;
  /** By the P-CSCF's entry in Path. */
  readonly expiries: Map<string, Timer>;
}

export class Roamers {
  private readonly byImsi = new Map<string, Roamer>();
  private readonly byNumber = new Map<string, Roamer>();
  private lastIndex = 0;

  constructor(
    private readonly platform: Platform,
    private readonly prefix: string,
    private readonly onWithdrawn: (roamer: Roamer) => void,
  ) {}

  withImsi(imsi: string | undefined): Roamer | undefined {
    return this.byImsi.get(imsi ?? "");
  }

  withNumber(number: string): Roamer | undefined {
    return this.byNumber.get(number);
  }

  withIdentity(identity: string): Roamer | undefined {
    return [...this.byImsi.values()].find(({ identityOnCircuit }) => identityOnCircuit === identity);
  }

  /** Returns nothing if every number is taken. */
  bind(imsi: string, flow: string, seconds: number): Roamer | undefined {
    const roamer = this.byImsi.get(imsi) ?? this.allocate(imsi);
    if (!roamer) return undefined;
    roamer.expiries.get(flow)?.cancel();
    const onTimer = () => this.unbind(imsi, flow);
    roamer.expiries.set(flow, this.platform.startTimer({ onTimer }, "expiry", 1000 * seconds));
    roamer.isOnCircuit = false;
    return roamer;
  }

  /** Without a flow, all of them. */
  unbind(imsi: string, flow?: string): void {
    const roamer = this.byImsi.get(imsi);
    if (!roamer) return;
    for (const each of flow === undefined ? [...roamer.expiries.keys()] : [flow]) {
      roamer.expiries.get(each)?.cancel();
      roamer.expiries.delete(each);
    }
    if (roamer.expiries.size > 0) return;
    this.byImsi.delete(imsi);
    this.byNumber.delete(roamer.number);
    this.onWithdrawn(roamer);
  }

  /** It is stored, since a serving node takes a lower one for a replay. */
  nextSerial(): number {
    const stored = this.platform.load(SERIAL_KEY);
    const serial = (stored ? readUint(stored) : 0) + 1;
    this.platform.store(SERIAL_KEY, uintBytes(serial, 4));
    return serial;
  }

  close(): void {
    for (const { expiries } of this.byImsi.values()) for (const timer of expiries.values()) timer.cancel();
  }

  /** Numbers are given in turn, so that a withdrawn one rests for as long as it can. */
  private allocate(imsi: string): Roamer | undefined {
    if (this.byNumber.size >= NUMBERS) return undefined;
    let number: string;
    do number = this.prefix + String(++this.lastIndex % NUMBERS).padStart(NUMBER_DIGITS, "0");
    while (this.byNumber.has(number));
    const roamer = { imsi, number, isOnCircuit: false, expiries: new Map<string, Timer>() };
    this.byImsi.set(imsi, roamer);
    this.byNumber.set(number, roamer);
    this.platform.log("decision", `visited transfer number +${number} for ${imsi}`);
    return roamer;
  }
}

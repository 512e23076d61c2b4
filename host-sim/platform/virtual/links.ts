import { SeededRandom } from "./random.js";

export interface LinkSettings {
  /** One way between two nodes of the core, and between a phone and the core. */
  readonly coreDelayMs: number;
  readonly accessDelayMs: number;
  /** One way between two networks, on top of the others. */
  readonly roamingDelayMs?: number;
  /** The most that is added at random to the delay of anything to or from a phone. */
  readonly jitterMs: number;
  /** Chances for each datagram. */
  readonly loss: number;
  readonly duplication: number;
  readonly reordering: number;
  /** The most that is added at random to the delay of a TCP segment or a radio frame, which keep their order. */
  readonly stallMs: number;
}

/** How late a datagram that is reordered can be. */
const REORDER_MS = 60;

interface Place {
  readonly isPhone: boolean;
  readonly operator?: string | undefined;
}

/** Decides how long each thing travels, and which datagrams never arrive. */
export class Links {
  private readonly random: SeededRandom;

  constructor(
    seed: number,
    public settings: LinkSettings,
  ) {
    this.random = new SeededRandom(seed, "links");
  }

  /** The delay of each copy that arrives. */
  datagramDelays(from: Place, to: Place): number[] {
    const { random, settings } = this;
    if (random.chance(settings.loss)) return [];
    const delay = this.delay(from, to) + (random.chance(settings.reordering) ? random.upTo(REORDER_MS) : 0);
    return random.chance(settings.duplication) ? [delay, delay + random.upTo(REORDER_MS)] : [delay];
  }

  streamDelay(from: Place, to: Place): number {
    const { stallMs } = this.settings;
    return this.delay(from, to) + (stallMs > 0 ? this.random.upTo(stallMs) : 0);
  }

  private delay(from: Place, to: Place): number {
    const { coreDelayMs, accessDelayMs, jitterMs, roamingDelayMs = 0 } = this.settings;
    const phones = Number(from.isPhone) + Number(to.isPhone);
    const crossing = from.operator && to.operator && from.operator !== to.operator ? roamingDelayMs : 0;
    return crossing + (phones === 0 ? coreDelayMs : phones * accessDelayMs + this.random.upTo(jitterMs));
  }
}

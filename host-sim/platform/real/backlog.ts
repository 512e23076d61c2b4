// Node cannot say how long a datagram has waited in a socket. So a busy socket sends itself a probe now and then,
// and whatever it reads before that probe has waited longer.

export const PROBE_BYTES = 4;
const PROBE_EVERY_MS = 10;
/** Probing starts once the process has been asked this often without a moment's rest. A quiet socket sends none. */
export const BUSY_AFTER = 64;
/** A lost probe shows that the socket has overflowed. That counts for this long. */
export const OVERFLOW_MS = 100;

export interface ProcessClock {
  now(): number;
  /** How long in all the process has waited with nothing to do. */
  idleMs(): number;
}

export class Backlog {
  /** When each probe that is still on its way was sent, which is also what it holds. The oldest first. */
  private probes: number[] = [];
  private probedAt = -Infinity;
  private overflowAt = -Infinity;
  private idleMs = -1;
  private asked = 0;

  constructor(
    private readonly clock: ProcessClock,
    private readonly sendToSelf: (probe: Uint8Array) => void,
  ) {}

  waitMs(): number {
    const now = this.clock.now();
    const idleMs = this.clock.idleMs();
    if (idleMs !== this.idleMs) {
      this.idleMs = idleMs;
      this.asked = 0;
      this.probes = [];
      this.overflowAt = -Infinity;
    }
    if (++this.asked > BUSY_AFTER && now - this.probedAt >= PROBE_EVERY_MS) {
      this.probedAt = now;
      this.probes.push(now);
      this.sendToSelf(new Uint8Array(Uint32Array.of(now).buffer));
    }
    return now - this.overflowAt < OVERFLOW_MS ? Infinity : now - (this.probes[0] ?? now);
  }

  onProbe(probe: Uint8Array): void {
    const [stamp] = new Uint32Array(Uint8Array.from(probe).buffer);
    const at = this.probes.findIndex((sentAt) => sentAt >>> 0 === stamp);
    if (at > 0) this.overflowAt = this.clock.now();
    this.probes.splice(0, at + 1);
  }
}

/** Which of the last 64 packets of one source have been seen. An index counts on where the sequence number wraps. */
export class ReplayWindow {
  /** A bit for the highest index and each of the 31 before it, and one for each of the 32 before those. */
  private newer = 0;
  private older = 0;

  constructor(
    readonly source: number,
    private highest: number,
  ) {}

  /** Of those with that sequence number, the nearest. */
  indexOf(sequence: number): number {
    const index = this.highest + (((sequence - this.highest) << 16) >> 16);
    return index < 0 ? sequence : index;
  }

  /** Returns false if the index has been seen, or is too old to tell. */
  admit(index: number): boolean {
    const { newer, older } = this;
    const step = index - this.highest;
    if (step > 0) {
      this.older =
        step < 32 ? (older << step) | ((newer >> (32 - step)) & ~(-1 << step)) : step < 64 ? newer << step : 0;
      this.newer = step < 32 ? (newer << step) | 1 : 1;
      this.highest = index;
      return true;
    }
    // A shift counts modulo 32.
    const bit = 1 << -step;
    if (step <= -64 || (step > -32 ? newer : older) & bit) return false;
    if (step > -32) this.newer |= bit;
    else this.older |= bit;
    return true;
  }
}

// Which branches an input takes, and how often. Import it before the product, and the product then only by `import()`.
import { register } from "node:module";

const BRANCHES = 0x10000;
const counts = new Uint32Array(BRANCHES);
const taken = new Uint16Array(BRANCHES);
let takenCount = 0;
let stepsLeft = Infinity;

globalThis.__hit = (id) => {
  if (counts[id]++ === 0) taken[takenCount++] = id;
  if (--stepsLeft < 0) throw new Error("it does not come to an end");
};
register("./instrument.js", import.meta.url);

export class Coverage {
  branches = 0;
  /** For each branch, a bit for each power of four that its count has been at. */
  seen = new Uint8Array(BRANCHES);

  /** Returns whether the work did something new. It throws if the work takes more than so many branches. */
  isNew(mostSteps, work) {
    while (takenCount > 0) counts[taken[--takenCount]] = 0;
    stepsLeft = mostSteps;
    try {
      work();
    } finally {
      stepsLeft = Infinity;
    }
    let isNew = false;
    for (let at = 0; at < takenCount; at++) {
      const id = taken[at];
      const bit = 1 << Math.min(7, (32 - Math.clz32(counts[id])) >> 1);
      if (this.seen[id] & bit) continue;
      if (this.seen[id] === 0) this.branches++;
      this.seen[id] |= bit;
      isNew = true;
    }
    return isNew;
  }
}

// The table in which `scanHead` looks header names up, four letters at a time.
//
// A name's bucket is the low five bits of its first letter, and `table[b]` to `table[b + 1]` spans that bucket's records.
// A record is an id below MAX_IDS, the name's length, and for each four letters a mask and what it must leave of them.
// The first letter is in the lowest byte. The mask hides letter case, and whatever follows the name.

export const BUCKETS = 32;

function recordOf(name: string, id: number): number[] {
  const record = [id, name.length];
  for (let start = 0; start < name.length; start += 4) {
    let mask = 0;
    let letters = 0;
    for (let at = start; at < Math.min(start + 4, name.length); at++) {
      const code = name.toLowerCase().charCodeAt(at);
      const shift = 8 * (at - start);
      mask |= (code >= 0x61 && code <= 0x7a ? 0xdf : 0xff) << shift;
      letters |= code << shift;
    }
    record.push(mask, letters & mask);
  }
  return record;
}

export function buildNameTable(names: readonly (readonly [name: string, id: number])[]): Int32Array {
  const starts: number[] = [];
  const records: number[] = [];
  for (let bucket = 0; bucket <= BUCKETS; bucket++) {
    starts.push(BUCKETS + 1 + records.length);
    for (const [name, id] of names) if (name.charCodeAt(0) % BUCKETS === bucket) records.push(...recordOf(name, id));
  }
  return Int32Array.from(starts.concat(records));
}

/** Something that the user gave is wrong. The message says what and where, and the command exits with 2. */
export class InputError extends Error {}

export function refuse(why: string): never {
  throw new InputError(why);
}

function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min((row[j] ?? 0) + 1, (next[j - 1] ?? 0) + 1, (row[j - 1] ?? 0) + Number(a[i - 1] !== b[j - 1]));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** "Did you mean ...?" for a near miss, and otherwise the list of choices. */
export function suggest(given: string, choices: readonly string[]): string {
  const scored = choices.map((choice) => ({
    choice,
    edits: distance(given.slice(0, 64).toLowerCase(), choice.toLowerCase()),
  }));
  const best = scored.sort((a, b) => a.edits - b.edits)[0];
  return best && best.edits <= 2 ? `Did you mean ${best.choice}?` : `It can be: ${choices.join(", ")}.`;
}

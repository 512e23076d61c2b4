import { printable, printableLine } from "../../trace/text.js";

const LONGEST_QUOTE = 80;
/** Room for a file's path. */
const LONGEST_WORD = 300;
/** Room for the longest list of choices. */
const LONGEST_MESSAGE = 2500;

const cut = (text: string, length: number) => (text.length > length ? `${text.slice(0, length)}…` : text);

/** As much of a user's text as a message may quote: the start of its first line. */
export function excerpt(text: string): string {
  return printableLine(cut(text.replace(/\n.*/s, "…"), LONGEST_QUOTE));
}

/** A message with only an excerpt of whatever it quotes. */
export function shortened(message: string): string {
  const quoted = message.replace(
    /(?<!\S)(["'])(.*?)\1(?!\w)/gs,
    (_, mark: string, text: string) => mark + excerpt(text) + mark,
  );
  return printable(
    cut(
      quoted.replace(/\S+/g, (word) => cut(word, LONGEST_WORD)),
      LONGEST_MESSAGE,
    ),
  );
}

/** Something that the user gave is wrong. The message says what and where, and the command exits with 2. */
export class InputError extends Error {
  constructor(message: string) {
    super(shortened(cut(message, 20 * LONGEST_MESSAGE)));
  }
}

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

/** The choice that a word is probably a slip for: one edit away, or two if the choice is a long word. */
export function slipFor(given: string, choices: readonly string[]): string | undefined {
  const word = given.slice(0, 64).toLowerCase();
  return choices.find((choice) => distance(word, choice) <= (choice.length > 4 ? 2 : 1));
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

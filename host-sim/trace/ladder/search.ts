// Finds what a reader searches for, in any case. The pages run this same file, so it uses nothing of Node.

/** Nothing if only spaces were typed. */
export function patternOf(typed: string): RegExp | undefined {
  const words = typed.trim().replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return words === "" ? undefined : new RegExp(`(${words.replace(/\s+/g, "\\s+")})`, "i");
}

/** `pattern` is one of `patternOf`. */
export function splitAtMatches(text: string, pattern: RegExp | undefined): { text: string; isMatch: boolean }[] {
  const parts = pattern ? text.split(pattern) : [text];
  return parts.map((part, at) => ({ text: part, isMatch: at % 2 === 1 })).filter((part) => part.text !== "");
}

// The shape in which nearly every peer writes the lines that each layer needs, as pieces of patterns.

/** `run(set)` must match what `[set]+` does. */
export function usualShape(run: (set: string) => string) {
  const word = run("\\w.-");
  const hostPort = `${word}(?::(?:[1-5]?\\d{1,4}|6[0-4]\\d\\d\\d))?`;
  const uriPart = run("!#-9;=A-~");
  return {
    /** A branch or a tag. */
    word,
    requestUri: `(?:sips?:(?:${uriPart}@)?${hostPort}(?:;${uriPart})?|tel:${uriPart})`,
    beforeBranch: `SIP/2\\.0/[A-Z]{3} ${hostPort}(?:;r[\\w=.]+){0,2};branch=`,
    afterBranch: "(?:;[\\w=.-]+){0,8}",
    /** From or To, without its tag. The linker writes patterns into C, where a plain `<` here would end a trigraph. */
    address: `(?:"[^"\\\\\\r\\n]*" ?|[\\w ]+)??\\x3c(?:sips?|tel|urn):${run("!#-;=?-~")}>`,
  };
}

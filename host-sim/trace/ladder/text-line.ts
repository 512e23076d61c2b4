// One line of a terminal, as cells that can be written over.

/** Parameters of the SGR escape sequence. Only the basic colours, which follow the terminal's own theme. */
export const Style = {
  plain: "39",
  bold: "1",
  dim: "2",
  italic: "3",
  red: "31",
  green: "32",
  yellow: "33",
  blue: "34",
  magenta: "35",
  cyan: "36",
  boldRed: "1;31",
  boldGreen: "1;32",
} as const;

export const lengthOf = (text: string) => Array.from(text).length;

export function clip(text: string, width: number): string {
  const characters = Array.from(text);
  return characters.length <= width ? text : `${characters.slice(0, Math.max(0, width - 1)).join("")}…`;
}

/** Breaks at spaces, and inside a word only if it is wider than a line. */
export function wrap(text: string, width: number): string[] {
  const most = Math.max(1, width);
  return text.match(new RegExp(`\\S.{0,${most - 1}}(?= |$)|\\S{${most}}`, "gu")) ?? [""];
}

export class TextLine {
  private readonly cells: { character: string; style: string }[];

  constructor(width: number) {
    this.cells = Array.from({ length: width }, () => ({ character: " ", style: "" }));
  }

  /** What falls outside the line is dropped. */
  put(start: number, text: string, style: string): this {
    Array.from(text).forEach((character, at) => {
      if (this.cells[start + at]) this.cells[start + at] = { character, style };
    });
    return this;
  }

  render(color: boolean): string {
    const end = this.cells.findLastIndex(({ character }) => character !== " ") + 1;
    let text = "";
    let current = "";
    for (const { character, style } of this.cells.slice(0, end)) {
      if (color && character !== " " && style !== current) text += `\x1b[0;${(current = style)}m`;
      text += character;
    }
    return current === "" ? text : `${text}\x1b[0m`;
  }
}

// All that a command prints passes through here, so no text from a file or a peer can steer the terminal.
import { Console } from "node:console";
import { Writable } from "node:stream";
import type { Command } from "commander";
import { shortened } from "../../lab/files/input-error.js";
import { UNPRINTABLE } from "../../trace/text.js";

/** The colours of the ladder and the verdict. None of them hides text or moves it. */
// eslint-disable-next-line no-control-regex
const COLOR = /(\x1b\[(?:[0-3];){0,2}(?:[0-3]|3[1-69])m)/;

/** JSON's own escapes, so a line of JSON keeps its meaning. */
const escaped = (text: string) =>
  text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

function guarded(stream: NodeJS.WriteStream, keepsColors: boolean): Writable {
  return new Writable({
    decodeStrings: false,
    write(text: string, _encoding, done) {
      const pieces = keepsColors ? text.split(COLOR) : [text];
      stream.write(pieces.map((piece, at) => (at % 2 === 1 ? piece : escaped(piece))).join(""));
      done();
    },
  });
}

/** Call it before commands are added, since they copy the program's settings. */
export function guardTerminal(program: Command): void {
  const stdout = guarded(process.stdout, process.stdout.isTTY && process.stdout.hasColors());
  const stderr = guarded(process.stderr, false);
  globalThis.console = new Console({ stdout, stderr });
  program.configureOutput({
    writeErr: (text) => stderr.write(text),
    outputError: (text, write) => write(`${shortened(text.trimEnd())}\n`),
  });
}

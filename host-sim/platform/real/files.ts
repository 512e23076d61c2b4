// Says why a file cannot be used, in words for whoever named it.
import { readFileSync } from "node:fs";
import { SetupError } from "./network.js";

type Verb = "read" | "write";

export function describeFileError(verb: Verb, error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  const reasons: Record<string, string> = {
    ENOENT: verb === "read" ? "there is no such file" : "its folder does not exist",
    EISDIR: "it is a folder",
    EACCES: `this user may not ${verb} it`,
    ENOSPC: "the disk is full",
  };
  return reasons[code] ?? message;
}

export function fileFailure(verb: Verb, path: string, error: unknown): SetupError {
  return new SetupError(`cannot ${verb} ${path}: ${describeFileError(verb, error)}`);
}

export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileFailure("read", path, error);
  }
}

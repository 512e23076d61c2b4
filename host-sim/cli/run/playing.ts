// What `baton run` is given, and what it asks of a back end.
import type { Engine } from "../../lab/backends/engines.js";
import type { Run } from "../../lab/play/run.js";
import type { LabOptions } from "../shared/lab-options.js";

export interface Options extends LabOptions {
  engine: Engine;
  seed?: number;
  set: string[];
  real?: true;
  out?: string;
  full?: true;
  json?: true;
  junit?: string;
}

/** A scenario that is ready to be played. */
export interface Playing {
  /** The user has interrupted, so it is not to be begun. */
  readonly isOff?: boolean;
  readonly play: (writeCapture: (bytes: Uint8Array) => void) => Promise<Run>;
}

// The features that a phone needs among other makers' equipment. docs/extensions.md describes them.

import { LONGEST_SECONDS } from "../../limits.js";
import { SHORTEST_SESSION } from "../../sip/session-timer.js";
import type { Plugin } from "../core/switchboard.js";
import { CONCEALMENT } from "./concealment.js";
import { Messages } from "./message.js";
import { PreconditionsFeature } from "./preconditions.js";
import { REDIRECT } from "./redirect.js";
import { AddressChange } from "./relocation.js";
import { Rtcp } from "./rtcp.js";
import { SessionTimers } from "./session-timer.js";

const DEFAULT_SESSION_SECONDS = 1800;

export interface ExtensionsOptions {
  /** The session interval that its calls ask for, from 90. By default 1800. */
  readonly sessionSeconds?: number | undefined;
  /** Its own calls offer preconditions. It answers a caller's in any case. */
  readonly offerPreconditions?: boolean | undefined;
}

/** Give the result to a phone as its `extensions` option. */
export function extensions(options: ExtensionsOptions = {}): Plugin {
  const { sessionSeconds: seconds = DEFAULT_SESSION_SECONDS, offerPreconditions = false } = options;
  if (!Number.isInteger(seconds) || seconds < SHORTEST_SESSION || seconds > LONGEST_SECONDS)
    throw new RangeError(`sessionSeconds must be from ${SHORTEST_SESSION} to ${LONGEST_SECONDS}`);
  return (switchboard) => [
    new SessionTimers(seconds),
    REDIRECT,
    new AddressChange(switchboard),
    new PreconditionsFeature(offerPreconditions),
    new Messages(switchboard),
    new Rtcp(),
    CONCEALMENT,
  ];
}

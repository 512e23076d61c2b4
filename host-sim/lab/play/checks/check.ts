// What every expectation of a scenario is made of.
import type { BodyLog } from "../../meters/body-log.js";
import type { GapMeter } from "../../meters/gaps.js";
import type { StreamMeter } from "../../meters/streams.js";
import type { VoiceMeter } from "../../meters/voice.js";
import type { Operated } from "../operations.js";
import type { CallView, Remote } from "../../control/remote.js";
import type { YamlValue } from "../../files/yaml-file.js";

/** What the devices report and play, and what is seen on the wire. */
export interface Observed extends Pick<Operated, "command" | "privateIdentityOf"> {
  readonly remote: Remote;
  readonly meter: VoiceMeter;
  readonly gaps: GapMeter;
  readonly streams: StreamMeter | undefined;
  readonly bodies: BodyLog;
  now(): number;
  numberOf(phone: string): string | undefined;
  /** The call of `phone` whose other party is `peer`. */
  callWith(phone: string, peer: string): CallView | undefined;
  /** How many 401s have been sent to the phone. */
  challengesTo(phone: string): number;
  /** The name of its MME or SGSN. */
  servingNodeOf(phone: string): string;
}

export interface Check {
  readonly text: string;
  /** Whether it holds depends on when the handover came, so a sweep leaves it out. */
  readonly dependsOnTiming: boolean;
  /** Starts to watch. The result says what is seen instead, or nothing while the expectation holds. */
  watch(lab: Observed): () => string | undefined;
  /** Its step is over. */
  conclude?(lab: Observed): void;
  /** The phones that it names. */
  readonly phones?: readonly string[];
}

/** Reads the name of one of the scenario's phones. */
export type NameOf = (value: YamlValue) => string;
/** Reads the value in `expect: { PHONE: { KEY: value } }`. */
export type PhoneReader = (phone: string, value: YamlValue) => Check;

export const listed = (items: readonly (string | number)[]) => items.join(", ") || "none";

export function equals(subject: string, wanted: string, read: (lab: Observed) => string): Check {
  return {
    text: `${subject}: ${wanted}`,
    dependsOnTiming: true,
    watch: (lab) => () => {
      const seen = read(lab);
      return seen === wanted ? undefined : seen || "none";
    },
  };
}

export function whole(value: YamlValue, what: string): string {
  const text = value.text(what);
  return /^\d{1,4}$/.test(text) ? String(Number(text)) : value.fail(`${what} must be a whole number.`);
}

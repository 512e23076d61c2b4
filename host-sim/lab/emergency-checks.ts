// What a scenario can expect of the PSAP, of what a caller is told, and of the versions of bodies.
import { SOS } from "../../firmware/sip/emergency/services.js";
import { numberOf } from "../../firmware/sip/message/uri.js";
import type { Particulars } from "../nodes/emergency/psap-call.js";
import type { BodyLog } from "./body-log.js";
import { NODE_NAMES } from "./nodes.js";
import type { Operated } from "./operations.js";
import type { Remote } from "./remote.js";
import type { YamlValue } from "./yaml-file.js";

export interface ObservedEmergencies extends Pick<Operated, "command"> {
  readonly remote: Remote;
  readonly bodies: BodyLog;
  numberOf(phone: string): string | undefined;
}

interface EmergencyCheck {
  readonly text: string;
  readonly dependsOnTiming: boolean;
  watch(lab: ObservedEmergencies): () => string | undefined;
}

type PsapView = Particulars & { readonly phase: string };
type NameOf = (value: YamlValue) => string;

function psapCheck(
  text: string,
  holds: (calls: PsapView[], lab: ObservedEmergencies) => boolean,
  dependsOnTiming = false,
): EmergencyCheck {
  const describe = ({ phase, service, caller = "an anonymous caller", via = "" }: PsapView) =>
    `${phase}, ${service} from ${caller} via ${via}`;
  return {
    text: `the PSAP ${text}`,
    dependsOnTiming,
    watch: (lab) => () => {
      const calls = lab.command("psap", { command: "status" }).calls as PsapView[];
      return holds(calls, lab) ? undefined : `psap: ${calls.map(describe).join("; ") || "idle"}`;
    },
  };
}

export function psapChecks(value: YamlValue, nameOf: NameOf): EmergencyCheck[] {
  const answered =
    (fits: (call: PsapView, lab: ObservedEmergencies) => boolean) => (calls: PsapView[], lab: ObservedEmergencies) =>
      calls.some((call) => call.phase === "answered" && fits(call, lab));
  if (!value.isMap) {
    const word = value.choice("something that the PSAP can be", ["idle", "ringing", "connected"]);
    if (word === "ringing")
      return [psapCheck("is ringing", (calls) => calls.some(({ phase }) => phase === "alerting"))];
    return [psapCheck(`is ${word}`, word === "idle" ? (calls) => calls.length === 0 : answered(() => true))];
  }
  return value.entries("psap").map(([key, inner]) => {
    const part = key.choice("a part of the PSAP's call", ["service", "caller", "via"]);
    if (part === "via") {
      const via = inner.text("via").toLowerCase();
      return psapCheck(
        `has a call via ${via}`,
        answered((call) => call.via === via),
        true,
      );
    }
    const word = inner.text(part).toLowerCase();
    const urn = word === "sos" ? SOS : `${SOS}.${word}`;
    if (part === "service")
      return psapCheck(
        `has a call for ${urn}`,
        answered((call) => call.service === urn),
      );
    if (word === "anonymous")
      return psapCheck(
        "has an anonymous caller",
        answered((call) => !call.caller),
        true,
      );
    const phone = nameOf(inner);
    return psapCheck(
      `knows that ${phone} calls`,
      answered((call, lab) => numberOf(call.caller) === lab.numberOf(phone)),
    );
  });
}

export function toldCheck(phone: string, words: string): EmergencyCheck {
  return {
    text: `${phone} is told "${words}"`,
    dependsOnTiming: false,
    watch: (lab) => () => {
      const reason = lab.remote
        .eventsOf(phone)
        .findLast(({ event, call, task }) => event === "failed" && (call ?? task))?.reason;
      return reason?.includes(words) ? undefined : (reason ?? "no call has failed");
    },
  };
}

export function bodyChecks(value: YamlValue, nameOf: NameOf): EmergencyCheck[] {
  return value.entries("bodies").map(([key, inner]) => {
    const node = NODE_NAMES.find((name) => name === key.text("a node").toLowerCase()) ?? nameOf(key);
    const wanted = inner.items().map((item) => item.text("a version"));
    const listed = (versions: string[]) => versions.join(", ") || "none";
    return {
      text: `the versions of the bodies sent to ${node}: ${listed(wanted)}`,
      dependsOnTiming: true,
      watch: (lab) => () => {
        const seen = listed(lab.bodies.versionsTo(node));
        return seen === listed(wanted) ? undefined : seen;
      },
    };
  });
}

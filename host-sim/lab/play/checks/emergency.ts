// What a scenario can expect of the PSAP, and of the versions of bodies.
import { SOS } from "../../../../firmware/sip/emergency/services.js";
import { numberOf } from "../../../../firmware/sip/message/uri.js";
import type { Particulars } from "../../../nodes/emergency/psap-call.js";
import { NODE_NAMES } from "../../topology/catalogue.js";
import type { YamlValue } from "../../files/yaml-file.js";
import { equals, listed, type Check, type NameOf, type Observed } from "./check.js";

type PsapView = Particulars & { readonly phase: string };

function psapCheck(text: string, holds: (calls: PsapView[], lab: Observed) => boolean, dependsOnTiming = false): Check {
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

export function psapChecks(value: YamlValue, nameOf: NameOf): Check[] {
  const answered = (fits: (call: PsapView, lab: Observed) => boolean) => (calls: PsapView[], lab: Observed) =>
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

export function bodyChecks(value: YamlValue, nameOf: NameOf): Check[] {
  return value.entries("bodies").map(([key, inner]) => {
    const node = NODE_NAMES.find((name) => name === key.text("a node").toLowerCase()) ?? nameOf(key);
    const wanted = inner.items().map((item) => item.text("a version"));
    return equals(`the versions of the bodies sent to ${node}`, listed(wanted), (lab) =>
      listed(lab.bodies.versionsTo(node)),
    );
  });
}

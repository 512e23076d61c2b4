// What a scenario can expect of the PSAP, and of the versions of bodies.
import { SOS } from "../../../../firmware/sip/emergency/services.js";
import type { Particulars } from "../../../nodes/emergency/psap-call.js";
import { about, choice, entriesOf, listOf, mapOr, record, refine, text } from "../../files/shape.js";
import { equals, listed, type Check, type Observed } from "./check.js";
import { nodeOrPhone } from "./messages.js";

type PsapView = Particulars & { readonly phase: string };

function psapCheck(text: string, holds: (calls: PsapView[], lab: Observed) => boolean, dependsOnTiming = false): Check {
  const describe = ({ phase, service, caller = "an anonymous caller", via = "" }: PsapView) =>
    `${phase}, ${service} from ${caller} via ${via}`;
  return {
    text: `the PSAP ${text}`,
    dependsOnTiming,
    needs: [{ kind: "node", role: "psap" }],
    watch(lab) {
      const ask = lab.inquiry("psap", { command: "status" });
      return () => {
        const reply = ask();
        const calls = reply.calls as PsapView[];
        return reply.error ?? (holds(calls, lab) ? undefined : `psap: ${calls.map(describe).join("; ") || "idle"}`);
      };
    },
  };
}

const answered = (fits: (call: PsapView, lab: Observed) => boolean) => (calls: PsapView[], lab: Observed) =>
  calls.some((call) => call.phase === "answered" && fits(call, lab));

const state = refine(choice("something that the PSAP can be", ["idle", "ringing", "connected"]), (word) => {
  if (word === "ringing") return [psapCheck("is ringing", (calls) => calls.some(({ phase }) => phase === "alerting"))];
  return [psapCheck(`is ${word}`, word === "idle" ? (calls) => calls.length === 0 : answered(() => true))];
});

const service = refine(text, (given) => {
  const urn = given.toLowerCase() === "sos" ? SOS : `${SOS}.${given.toLowerCase()}`;
  return psapCheck(
    `has a call for ${urn}`,
    answered((call) => call.service === urn),
  );
});

const caller = refine(text, (given, value, names) => {
  if (given.toLowerCase() === "anonymous")
    return psapCheck(
      "has an anonymous caller",
      answered((call) => !call.caller),
      true,
    );
  const phone = names.nameOf(value);
  return psapCheck(
    `knows that ${phone} calls`,
    answered((call, lab) => lab.numberAt(call.caller ?? "") === lab.numberOf(phone)),
  );
});

const via = refine(text, (given) => {
  const way = given.toLowerCase();
  return psapCheck(
    `has a call via ${way}`,
    answered((call) => call.via === way),
    true,
  );
});

const psapCall = record(
  "the PSAP's call",
  {
    service: about("sos, police, fire and so on", service),
    caller: about("A phone, or anonymous", caller),
    via: about("A network's name, circuit or callback", via),
  },
  (checks) => Object.values(checks),
);

export const psapChecks = mapOr<Check[]>(psapCall, state);

export const bodyChecks = refine(entriesOf(nodeOrPhone, listOf(text)), (entries) =>
  entries.map(([node, wanted]) =>
    equals(
      `the versions of the bodies sent to ${node}`,
      listed(wanted),
      undefined,
      (lab) => () => listed(lab.bodies.versionsTo(node)),
    ),
  ),
);

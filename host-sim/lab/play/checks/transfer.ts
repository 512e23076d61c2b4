// What a scenario can expect of a call's streams, and of listing and moving calls.
import { ZERO_WIDTH } from "../../../../firmware/media/text-stream.js";
import { FLOW_NUMBERS } from "../../files/phone-spec.js";
import { about, choice, entriesOf, listOf, mapOr, pairOf, phoneName, refine, text } from "../../files/shape.js";
import { CIRCUIT, type Passage } from "../../meters/streams.js";
import type { Need } from "../needs.js";
import { equals, ofPhone, type Check } from "./check.js";

/** Longer than the pause between two packets of text. */
const RECENT_MS = 400;
const PROBE_MS = 300;

interface End {
  readonly phone: string;
  /** A flow's number, or `circuit`. Without it, any one will do. */
  readonly access?: string | undefined;
}

const describeEnd = ({ phone, access }: End) =>
  phone + (!access ? "" : access === CIRCUIT ? " on the circuit" : ` on flow ${access}`);

/** RTP with that label arrives both ways between the two, and neither has it with anyone or anywhere else. */
export function streamCheck(label: string, ends: readonly [End, End]): Check {
  const names = ends.map(({ phone }) => phone);
  return {
    text: `the stream ${label} flows between ${ends.map(describeEnd).join(" and ")}, and nowhere else`,
    dependsOnTiming: true,
    needs: ends.map(({ phone, access }): Need => ({ kind: Number(access) > 1 ? "addresses" : "simulated", phone })),
    watch(lab) {
      const start = lab.now();
      let probedAt = -Infinity;
      return () => {
        const now = lab.now();
        const typists = names.flatMap((phone) =>
          lab.remote
            .stateOf(phone)
            .calls.flatMap(({ id, streams }) => (streams?.includes(`${label}:text`) ? { phone, id } : [])),
        );
        // Text flows only while someone types.
        if (now - probedAt >= PROBE_MS && typists.length > 0) {
          for (const { phone, id } of typists) lab.inquiry(phone, { command: "type", call: id, text: ZERO_WIDTH })();
          probedAt = now;
        }
        const isRecent = (at: number) => at > Math.max(start, now - RECENT_MS);
        const isMeant = (each: Passage) =>
          each.label === label || (each.label === undefined && each.isVoice && typists.length === 0);
        const passages = [...(lab.streams?.passages.values() ?? [])].filter(isMeant);
        const reaches = (each: Passage, { phone, access }: End) =>
          each.listener === phone &&
          (access ?? each.access) === each.access &&
          each.talker !== phone &&
          names.includes(each.talker);
        const deaf = ends.find((end) => !passages.some((each) => reaches(each, end) && isRecent(each.arrivedAt)));
        const stray = passages.find(
          (each) =>
            isRecent(each.sentAt) &&
            (each.label !== undefined || names.includes(each.listener) === names.includes(each.talker)) &&
            [each.talker, each.listener].some((phone) => names.includes(phone)) &&
            !ends.some((end) => reaches(each, end)),
        );
        if (deaf) return `none of it arrives at ${describeEnd(deaf)}`;
        if (stray) return `${stray.talker} sends it to ${describeEnd({ phone: stray.listener, access: stray.access })}`;
        return now - start < RECENT_MS ? "it has not been watched for long enough" : undefined;
      };
    },
  };
}

const end = mapOr<End>(
  refine(entriesOf(phoneName, choice("a flow, or circuit", [...FLOW_NUMBERS, CIRCUIT])), ([entry], value) =>
    entry ? { phone: entry[0], access: entry[1] } : value.fail("A stream's end names a phone."),
  ),
  refine(phoneName, (phone) => ({ phone })),
);

export const streamChecks = refine(
  entriesOf(
    text,
    pairOf(end, () => "A stream has two ends, as in [alice, bob] or [alice: 2, bob]."),
  ),
  (streams) => streams.map(([label, ends]) => streamCheck(label, ends)),
);

const reads = ofPhone(text, (phone, wanted) =>
  equals(
    `the text that ${phone} has received`,
    wanted,
    { kind: "control", phone },
    ({ remote }) =>
      () =>
        remote
          .eventsOf(phone)
          .map(({ text }) => text ?? "")
          .join(""),
  ),
);

const invites = ofPhone(text, (phone, wanted) =>
  equals(
    `calls that ${phone} has sent an INVITE for`,
    wanted,
    { kind: "simulated", phone },
    ({ streams }) =>
      () =>
        String(streams?.invites.get(phone)?.size ?? 0),
  ),
);

const lists = ofPhone(listOf(text), (phone, wanted) =>
  equals(
    `what ${phone}'s last list showed`,
    wanted.toSorted().join(", ") || "nothing",
    { kind: "control", phone },
    ({ remote }) =>
      () => {
        const calls = remote.eventsOf(phone).findLast(({ event }) => event === "listed")?.calls as
          { state: string; streams?: string[] }[] | undefined;
        const dialogs = calls?.map(
          ({ state, streams }) => streams?.map((name) => name.split(":")[0]).join("+") ?? state,
        );
        return dialogs ? dialogs.sort().join(", ") || "nothing" : "no list";
      },
  ),
);

export const TRANSFER_CHECKS = {
  reads: about("All the real-time text that it has received", reads),
  invites: about("How many calls it has sent an INVITE for", invites),
  lists: about("Each dialog of its last list: by its labels, or by its state where that is all that was shown", lists),
};

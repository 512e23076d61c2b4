// What a scenario can expect of a call's streams, and of listing and moving calls.
import { ZERO_WIDTH } from "../../../../firmware/media/text-stream.js";
import { CIRCUIT, type Passage } from "../../meters/streams.js";
import type { YamlValue } from "../../files/yaml-file.js";
import { equals, type Check, type NameOf, type PhoneReader } from "./check.js";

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
          for (const { phone, id } of typists) lab.command(phone, { command: "type", call: id, text: ZERO_WIDTH });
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

export function streamChecks(value: YamlValue, nameOf: NameOf): Check[] {
  const readEnd = (item: YamlValue): End => {
    const [entry] = item.isMap ? item.entries("a stream's end") : [];
    return entry
      ? { phone: nameOf(entry[0]), access: entry[1].choice("a flow, or circuit", ["1", "2", "3", CIRCUIT]) }
      : { phone: nameOf(item) };
  };
  return value.entries("streams").map(([key, inner]) => {
    const [one, other, ...rest] = inner.items().map(readEnd);
    if (!one || !other || rest.length > 0)
      return inner.fail("A stream has two ends, as in [alice, bob] or [alice: 2, bob].");
    return streamCheck(key.text("a label"), [one, other]);
  });
}

const reads: PhoneReader = (phone, value) =>
  equals(`the text that ${phone} has received`, value.text("reads"), ({ remote }) =>
    remote
      .eventsOf(phone)
      .map(({ text }) => text ?? "")
      .join(""),
  );

const invites: PhoneReader = (phone, value) =>
  equals(`calls that ${phone} has sent an INVITE for`, value.text("invites"), ({ streams }) =>
    String(streams?.invites.get(phone)?.size ?? 0),
  );

/** Each dialog by its labels, or by its state where that is all that was shown. */
const lists: PhoneReader = (phone, value) =>
  equals(
    `what ${phone}'s last list showed`,
    value
      .items()
      .map((item) => item.text("a dialog"))
      .sort()
      .join(", ") || "nothing",
    ({ remote }) => {
      const calls = remote.eventsOf(phone).findLast(({ event }) => event === "listed")?.calls as
        { state: string; streams?: string[] }[] | undefined;
      const dialogs = calls?.map(({ state, streams }) => streams?.map((name) => name.split(":")[0]).join("+") ?? state);
      return dialogs ? dialogs.sort().join(", ") || "nothing" : "no list";
    },
  );

export const TRANSFER_CHECKS = { reads, invites, lists };

import { setImmediate as breathe } from "node:timers/promises";
import { PcapWriter } from "../trace/capture/pcap.js";
import type { Lifeline } from "../trace/recording.js";
import type { Tape } from "./tape.js";

const EVENTS_AT_ONCE = 100;

/** The tape up to the time `until`, as a pcap file. It comes in small pieces, between which calls go on. */
export async function* captureOf(tape: Tape, until: number, lifelines: readonly Lifeline[], startEpochMs: number) {
  const parts: Uint8Array[] = [];
  const writer = new PcapWriter(lifelines, (bytes) => parts.push(bytes), startEpochMs);
  const reader = tape.reader();
  for (let event, count = 1; (event = reader.next()) && event.at <= until; count++) {
    if (event.kind !== "action") writer.add(event);
    if (count % EVENTS_AT_ONCE > 0) continue;
    yield Buffer.concat(parts.splice(0));
    await breathe();
  }
  yield Buffer.concat(parts);
}

// Takes a run's events as they come. It writes the capture out, and keeps only what the ladder and the report show.

import { COMMAND } from "../../firmware/link/control.js";
import { decodeFrame, deviceOf } from "../../firmware/link/frame.js";
import type { TapEvent } from "../platform/tap.js";
import { PcapWriter } from "./capture/pcap.js";
import { RowDecoder } from "./decoding/decoder.js";
import { buildLadder, type CommandMark, type Ladder } from "./ladder/ladder.js";
import type { Row } from "./ladder/row.js";
import type { Lifeline, Story } from "./recording.js";
import { SoundRecorder, type Sound } from "./voice/sound.js";
import { StreamTimelines, type StreamTimeline } from "./voice/streams.js";

/** Past this many, a ladder gains no further message. An hour's call on the circuit has about 5,000. */
export const MOST_ROWS = 20_000;

/** All that one run of a scenario left behind, but for its capture. */
export interface Recording extends Story {
  readonly lifelines: readonly Lifeline[];
  readonly ladder: Ladder;
  readonly streams: readonly StreamTimeline[];
  readonly sounds: readonly Sound[];
}

export class Recorder {
  /** Each node is added before its first event. */
  readonly lifelines: Lifeline[] = [];
  private readonly decoder = new RowDecoder(this.lifelines);
  private readonly rows: (Row | CommandMark)[] = [];
  private readonly streams = new StreamTimelines(this.lifelines);
  private readonly sounds = new SoundRecorder();
  private readonly capture: PcapWriter | undefined;
  private isFull = false;

  /** `writeCapture` gets the pcap piece by piece. */
  constructor(writeCapture?: (bytes: Uint8Array) => void, startEpochMs = 0) {
    this.capture = writeCapture && new PcapWriter(this.lifelines, writeCapture, startEpochMs);
  }

  add(event: TapEvent): void {
    this.capture?.add(event);
    if (event.kind === "audio") return this.sounds.add(event);
    if (event.kind === "delivery") return this.streams.addPacket(event);
    if (event.kind === "publish" && event.topic.endsWith(`/${COMMAND}`)) {
      if (decodeFrame(event.payload)?.text("command") !== "status")
        this.keep({ kind: "command", at: event.at, node: deviceOf(event.topic) });
      return;
    }
    for (const row of this.decoder.add(event)) {
      if (row.kind === "message") this.streams.addMessage(row);
      this.keep(row);
    }
  }

  finish(story: Story): Recording {
    const { lifelines } = this;
    const ladder = buildLadder(lifelines, this.rows, this.decoder.calls, story);
    return { ...story, lifelines, ladder, streams: this.streams.timelines, sounds: this.sounds.sounds };
  }

  private keep(row: Row | CommandMark): void {
    if (this.isFull) return;
    this.isFull = this.rows.length >= MOST_ROWS;
    const text = `the ladder is full, and leaves out the messages from here on; the capture has them all`;
    this.rows.push(this.isFull ? { kind: "warning", at: row.at, node: "", text } : row);
  }
}

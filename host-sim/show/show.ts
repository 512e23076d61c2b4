// Explains a capture: surveys all of it, then draws all of it or the part that is chosen.
import { refuse } from "../lab/files/input-error.js";
import type { Subscriber } from "../nodes/hss/subscriber.js";
import type { Ladder } from "../trace/ladder/ladder.js";
import type { HeardVoice } from "../trace/recording.js";
import type { Sound } from "../trace/voice/sound.js";
import type { Choice } from "./choice.js";
import { Drawing } from "./drawing.js";
import { readMessages, type CaptureBytes, type Reading, type ReadOptions } from "./reading/read.js";
import { findingsOf, listCall, notesOf, type Finding, type ListedCall } from "./summary.js";
import { Survey } from "./survey/survey.js";

/** With more calls than this, none is drawn until the user has chosen. */
export const MOST_DRAWN_CALLS = 100;

export interface ShowOptions extends ReadOptions {
  /** What to call the capture in an error. */
  readonly title: string;
  readonly subscribers?: readonly Subscriber[] | undefined;
}

export interface Drawn {
  readonly ladder: Ladder;
  readonly voices: readonly HeardVoice[];
  readonly sounds: readonly Sound[];
}

export class SurveyedCapture {
  readonly notes: readonly string[];
  private readonly findings: readonly Finding[];

  private constructor(
    private readonly capture: CaptureBytes,
    private readonly options: ShowOptions,
    readonly survey: Survey,
    readonly reading: Reading,
  ) {
    this.findings = findingsOf(survey);
    this.notes = notesOf(survey, reading);
  }

  static async read(capture: CaptureBytes, options: ShowOptions): Promise<SurveyedCapture> {
    const { title, names = new Map<string, string>(), subscribers } = options;
    const survey = new Survey(names, subscribers);
    const reading = await readMessages(capture, options, (message) => survey.add(message));
    if (!reading.format) {
      const why =
        reading.damage === undefined
          ? "it is empty"
          : reading.damage.replace("not a capture", "neither pcap nor pcapng");
      refuse(`Cannot read ${title}: ${why}.`);
    }
    for (const host of names.keys())
      if (!survey.roles.has(host)) refuse(`--name: ${title} has no messages to or from ${host}.`);
    survey.finish(reading);
    return new SurveyedCapture(capture, options, survey, reading);
  }

  countCalls(choice: Choice | undefined): number {
    return choice ? choice.calls.size : this.survey.calls.length;
  }

  /** One at a time, since there may be very many. */
  *calls(choice?: Choice): Generator<ListedCall> {
    if (choice) for (const [number, legs] of choice.calls) yield listCall(this.survey, legs, number);
    else for (const [at, legs] of this.survey.calls.entries()) yield listCall(this.survey, legs, at + 1);
  }

  /** Those of other dialogs than calls are known to be chosen only once they have been drawn. */
  findingsIn(choice?: Choice): readonly Finding[] {
    return this.findings.filter(({ kind, leg }) => !choice || kind === "cut-short" || choice.includes(leg));
  }

  /** Nothing if there are too many calls to draw. */
  async draw(choice?: Choice): Promise<Drawn | undefined> {
    if (this.countCalls(choice) > MOST_DRAWN_CALLS) return undefined;
    const { survey } = this;
    const drawing = new Drawing(survey, choice);
    await readMessages(this.capture, this.options, (message) => drawing.add(message));
    const nameOf = (host: string) => survey.roles.lifelineOf(host).name;
    const gaps = [...survey.voices.gaps].flatMap(([leg, own]) => (!choice || choice.includes(leg) ? own : []));
    const voices = drawing.listening.voicesWith(
      gaps.map((gap) => ({ ...gap, host: nameOf(gap.host), from: nameOf(gap.from) })),
    );
    return { ladder: drawing.ladderWith(this.findingsIn(choice)), voices, sounds: drawing.listening.sounds };
  }
}

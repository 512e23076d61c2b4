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
import type { HeardPause } from "./survey/conversation.js";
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
  private findings: readonly Finding[];

  private constructor(
    private readonly capture: CaptureBytes,
    private readonly options: ShowOptions,
    readonly survey: Survey,
    readonly reading: Reading,
  ) {
    this.findings = findingsOf(survey, survey.roles);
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

  /** Those of a choice are all known only once it has been drawn. */
  findingsIn(choice?: Choice): readonly Finding[] {
    return this.findings.filter(({ kind, leg }) => !choice || kind === "cut-short" || choice.includes(leg));
  }

  /** Across handovers and moves. */
  gapsIn(choice?: Choice): HeardPause[] {
    return [...this.survey.voices.gaps].flatMap(([leg, gaps]) => (!choice || choice.includes(leg) ? gaps : []));
  }

  /** Nothing if there are too many calls to draw. */
  async draw(choice?: Choice): Promise<Drawn | undefined> {
    if (this.countCalls(choice) > MOST_DRAWN_CALLS) return undefined;
    const { survey, options } = this;
    const nameOf = (host: string) => survey.roles.lifelineOf(host).name;
    const gaps = this.gapsIn(choice).map((gap) => ({ ...gap, host: nameOf(gap.host), from: nameOf(gap.from) }));
    const drawing = new Drawing(survey, choice, gaps);
    // The choice's findings may be among those that the whole capture had no room for.
    const closer = choice && survey.findings.leftOut.size > 0 ? new Survey(new Map(), options.subscribers) : undefined;
    await readMessages(this.capture, options, (message) => {
      if (!drawing.isWanted(message)) return;
      drawing.add(message);
      closer?.add(message);
    });
    if (closer) {
      closer.voices.packets = survey.voices.packets;
      closer.finish(this.reading);
      this.findings = findingsOf(closer, survey.roles);
    }
    const { voices, sounds } = drawing.listening;
    return { ladder: drawing.ladderWith(this.findingsIn(choice)), voices, sounds };
  }
}

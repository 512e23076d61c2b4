// Echo control between the board's driver and the phone. docs/voice.md describes it.
import { frameSamplesOf } from "../../media/voice.js";
import type { Audio, Platform } from "../../platform.js";
import type { AudioDriver, EchoControl } from "../platform/audio.js";
import { closeEcho, controlEcho, openEcho } from "./echo-kernel.js";

class ControlledAudio implements Audio {
  private readonly played: Int16Array;

  constructor(
    private readonly driver: AudioDriver,
    frameSamples: number,
  ) {
    this.played = new Int16Array(frameSamples);
  }

  capture(frame: Int16Array): void {
    const { driver, played } = this;
    driver.capture(frame);
    driver.recall(played);
    controlEcho(frame, played);
  }

  play(frame: Int16Array): void {
    this.driver.play(frame);
  }

  close(): void {
    this.driver.close();
    closeEcho();
  }
}

class Control implements EchoControl {
  constructor(private readonly autoGain: boolean) {}

  wrap(driver: AudioDriver, platform: Platform): Audio {
    const frameSamples = frameSamplesOf(platform);
    if (openEcho(frameSamples, this.autoGain) === 0)
      platform.log("warning", "there is no memory to cancel echo, so only one side can speak at a time");
    return new ControlledAudio(driver, frameSamples);
  }
}

/** Give the result to a board as the `echo` of its `audio`. Without `autoGain` the limiter still acts. */
export function echoControl({ autoGain = true }: { readonly autoGain?: boolean | undefined } = {}): EchoControl {
  return new Control(autoGain);
}

// Runs on XS: the phone that a board has, with its echo control, over the runner's audio in place of the driver.
import { echoControl } from "#firmware/board/voice/echo.js";
import { closeEcho, openEcho } from "#firmware/board/voice/echo-kernel.js";
import { Phone } from "#firmware/ue/phone.js";
import { profile } from "#firmware/ue/profile.js";

export function start(host, { sampleRate, settings }) {
  function openAudio() {
    const audio = host.openAudio();
    // The benchmark answers every second capture with what was played.
    const driver = Object.create(null);
    driver.capture = driver.recall = (frame) => audio.capture(frame);
    driver.play = (frame) => audio.play(frame);
    driver.close = () => audio.close();
    return echoControl().wrap(driver, platform);
  }
  const platform = Object.create(host, { sampleRate: { value: sampleRate }, openAudio: { value: openAudio } });
  new Phone(platform, { ...profile(settings), onIncoming: (call) => call.answer() });
}

export function heapBytes(frameSamples) {
  const bytes = openEcho(frameSamples, true);
  closeEcho();
  return bytes;
}

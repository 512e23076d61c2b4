// The phone image's settings for its voice. docs/voice.md describes them.
import { SRTP_POLICIES } from "../../sdp/crypto.js";
import { readCodecs } from "../../ue/features/voice/codecs.js";
import { choice, FLAG, rule, type ValuesOf } from "../apps/settings.js";
import type { AudioOptions } from "../platform/audio.js";
import { echoControl } from "./echo.js";

export const VOICE_RULES = Object.freeze({
  codecs: rule("a list from G722, PCMA and PCMU", (given) => {
    const read = given.length <= 32 ? readCodecs(given) : "";
    return typeof read === "string" ? undefined : read.map(({ name }) => name).join();
  }),
  srtp: choice(...SRTP_POLICIES),
  echoControl: FLAG,
  autoGain: FLAG,
});

export function processingOf(values: ValuesOf<typeof VOICE_RULES>): Pick<AudioOptions, "sampleRate" | "echo"> {
  return {
    sampleRate: values.codecs?.includes("G722") ? 16000 : 8000,
    echo: values.echoControl === false ? undefined : echoControl(values),
  };
}

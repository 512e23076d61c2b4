// Which codecs a phone speaks, in which order. docs/voice.md describes the setting.
import { G711, type Codec } from "../../../media/codec.js";
import { G722 } from "../../../media/g722/g722.js";
import type { Plugin } from "../../core/switchboard.js";

/** Reads SDP's names, in any letter case and with commas between. Returns the reason if it cannot. */
export function readCodecs(names: string): readonly Codec[] | string {
  const chosen: Codec[] = [];
  for (const given of names.split(",")) {
    const codec = [G722, ...G711].find(({ name }) => name === given.trim().toUpperCase());
    if (!codec) return `the codecs are G722, PCMA and PCMU, and "${given.trim().slice(0, 32)}" is none of them`;
    if (!chosen.includes(codec)) chosen.push(codec);
  }
  return chosen;
}

/** Give the result to a phone as its `codecs` option. The best comes first, as in `G722,PCMA`. */
export function codecs(names: string): Plugin {
  const chosen = readCodecs(names);
  if (typeof chosen === "string") throw new RangeError(chosen);
  return () => ({ amendCodecs: () => Object.assign(chosen.slice(), { isRanked: true }) });
}

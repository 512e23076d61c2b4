import { writeFileSync } from "node:fs";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { gapOf } from "./roaming/gap.js";

export const about = "a roamer's voice gap against the delay between networks, by anchor and border switching";

const DELAYS_MS = [0, 25, 50, 75, 100, 125, 150, 175, 200, 225, 250, 275, 300];
const GUARD_DELAYS_MS = [0, 150, 300];
const SEEDS = [1, 2, 3, 4];
const TARGET_MS = 300;
const PLOT = new URL("../docs/roaming-gap.svg", import.meta.url);
const COMBINATIONS = ["visited", "home"].flatMap((anchor) =>
  ["on", "off"].map((switching) => ({ anchor, switching, name: `${anchor} anchor, border switching ${switching}` })),
);

export async function measure({ guard }) {
  const delays = guard ? GUARD_DELAYS_MS : DELAYS_MS;
  const series = [];
  for (const { anchor, switching, name } of COMBINATIONS) {
    const gaps = [];
    for (const delay of delays) {
      const settings = { "roaming.anchor": anchor, "roaming.borderSwitching": switching, "roaming.delayMs": delay };
      gaps.push(Math.max(...(await Promise.all(SEEDS.map((seed) => gapOf(settings, seed, "abroad"))))));
    }
    series.push({ name, anchor, switching, gaps });
  }
  if (!guard) writeFileSync(PLOT, await (await import("./roaming/plot.js")).plot(delays, series, TARGET_MS));
  const [best, , home] = series.map(({ gaps }) => gaps);
  return {
    tables: [
      [
        ["Delay, ms", ...series.map(({ name }) => name)],
        ...delays.map((delay, at) => [delay, ...series.map(({ gaps }) => gaps[at])]),
      ],
    ],
    figures: [
      {
        name: "Longest gap, visited anchor and border switching",
        value: Math.max(...best),
        unit: "ms",
        atMost: DEFAULT_SETTINGS["radio.retuneMs"] + 40,
      },
      {
        name: "Rise of the gap from 0 to 300 ms of delay, home anchor",
        value: home.at(-1) - home[0],
        unit: "ms",
        atLeast: 300,
      },
    ],
    notes: guard ? [] : ["The plot is in docs/roaming-gap.svg."],
    json: { delays, series },
  };
}

import { longestGapMs } from "#host-sim/lab/meters/gaps.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { Player } from "#host-sim/lab/play/player.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { VirtualLab } from "#host-sim/lab/backends/virtual/virtual-lab.js";
import { SeededRandom } from "#host-sim/platform/virtual/random.js";

export const about = "calls lost to a handover at a random instant, with ringing-state transfer on and off";

const CALLS = 1000;
const GUARD_CALLS = 100;
/** A call takes 10 s to set up and clear, rings for 20 s and lasts 70 s, of which it is held for 10. */
const TIMELINE = [
  { from: 0, phase: "setting up", step: "alice: { dial: bob }" },
  { from: 9000, phase: "ringing" },
  { from: 29_000, phase: "active", step: "bob: answer" },
  { from: 59_000, phase: "held", step: "HOLDER: hold" },
  { from: 69_000, phase: "active", step: "HOLDER: resume" },
  { from: 99_000, phase: "clearing", step: "alice: hangup" },
];
const CALL_MS = 100_000;
const PHASES = [...new Set(TIMELINE.map(({ phase }) => phase))];
const PHONES = [{ name: "alice" }, { name: "bob", ringDelayMs: TIMELINE[1].from }];

const stepOf = (line) => parseScenario(`steps: [{ ${line} }]`, "continuity").steps[0];

/** A call is kept if, after the handover, the two hear each other; one that was being cleared, if both are idle. */
function playCall(seed, settings) {
  const random = new SeededRandom(seed, "continuity");
  const [mover, holder] = [0, 1].map(() => PHONES[random.upTo(1)].name);
  const instant = random.upTo(CALL_MS - 1);
  const { phase } = TIMELINE.findLast(({ from }) => from <= instant);
  const lab = new VirtualLab({ settings: { ...DEFAULT_SETTINGS, ...settings }, seed, engine: "node", phones: PHONES });
  const player = new Player(lab);
  lab.drive(player.begin());
  const start = lab.now();
  // Once the call has been active for a second after the handover, the rest of it shows nothing new.
  const end = Math.max(
    instant,
    TIMELINE.find((stage) => stage.phase === "active" && stage.from > instant && phase !== "active")?.from ?? 0,
  );
  const stages = [...TIMELINE.filter(({ from }) => from <= end), { from: instant, step: `${mover}: { handover: cs }` }];
  for (const { from, step } of stages.sort((a, b) => a.from - b.from)) {
    lab.run(start + from - lab.now());
    if (step) lab.drive(player.act(stepOf(step.replace("HOLDER", holder))));
  }
  lab.run(1000);
  const wanted = phase === "clearing" ? "alice: idle, bob: idle, msc: idle" : "voice: [alice, bob]";
  const isKept = lab.drive(player.take(stepOf(`expect: { ${wanted} }`)));
  const gapMs = longestGapMs(lab.gaps.finish());
  if (
    phase === "active" &&
    isKept &&
    gapMs === undefined &&
    instant - TIMELINE.findLast(({ from }) => from <= instant).from > 100
  )
    throw new Error(`No gap was measured in the active call of seed ${seed}.`);
  return { phase, isKept, gapMs };
}

function percentiles(calls) {
  const gaps = calls
    .filter(({ phase, isKept }) => phase === "active" && isKept)
    .flatMap(({ gapMs }) => gapMs ?? [])
    .sort((a, b) => a - b);
  return [0, 0.5, 0.95, 1].map((share) => gaps[Math.round(share * (gaps.length - 1))]);
}

export function measure({ guard }) {
  const play = (settings) => Array.from({ length: guard ? GUARD_CALLS : CALLS }, (_, at) => playCall(at + 1, settings));
  const [on, off] = [play({}), play({ "srvcc.basic": "anchor" })];
  const count = (calls, phase, lostOnly) =>
    calls.filter((call) => call.phase === phase && !(lostOnly && call.isKept)).length;
  const phases = PHASES.map((phase) => ({
    phase,
    handovers: count(on, phase),
    lostWhenOn: count(on, phase, true),
    lostWhenOff: count(off, phase, true),
  }));
  const gaps = { on: percentiles(on), off: percentiles(off) };
  return {
    tables: [
      [["Phase", "Handovers", "Lost, transfer on", "Lost, transfer off"], ...phases.map(Object.values)],
      [
        ["Voice gap of an active call, ms", "Least", "Median", "95%", "Most"],
        ["Transfer on", ...gaps.on],
        ["Transfer off", ...gaps.off],
      ],
    ],
    figures: [
      { name: "Calls lost, transfer on", value: on.filter(({ isKept }) => !isKept).length, unit: "calls", atMost: 0 },
      {
        name: "Calls lost, transfer off",
        value: off.filter(({ isKept }) => !isKept).length,
        unit: "calls",
        atLeast: 1,
      },
      {
        name: "Longest voice gap, transfer on",
        value: gaps.on.at(-1),
        unit: "ms",
        atMost: DEFAULT_SETTINGS["radio.retuneMs"] + 60,
      },
    ],
    json: { phases, gaps },
  };
}

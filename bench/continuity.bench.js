import { longestGapMs } from "#host-sim/lab/meters/gaps.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { Player } from "#host-sim/lab/play/player.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { VirtualLab } from "#host-sim/lab/backends/virtual/virtual-lab.js";
import { SeededRandom } from "#host-sim/platform/virtual/random.js";

export const about = "calls lost to a handover at a random instant: each way, both parties at once, and roaming";

const CALLS = 1000;
const GUARD_CALLS = 40;
const RETUNE_MS = DEFAULT_SETTINGS["radio.retuneMs"];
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

/** `to` is where the phone goes. For the way back, the call begins on the circuit. */
const KINDS = [
  { name: "To the circuit", to: "cs" },
  { name: "Back to LTE", to: "lte" },
  { name: "Both to the circuit", to: "cs", isBoth: true },
  { name: "Both back to LTE", to: "lte", isBoth: true },
  { name: "A roamer to the circuit", to: "cs", network: "visited" },
  { name: "A roamer back to LTE", to: "lte", network: "visited" },
];

const stepOf = (line) => parseScenario(`steps: [{ ${line} }]`, "continuity").steps[0];

/** A call is kept if, after the handover, the two hear each other; one that was being cleared, if both are idle. */
function playCall(seed, { to, isBoth, network, settings }) {
  const random = new SeededRandom(seed, "continuity");
  const [mover, holder] = [0, 1].map(() => PHONES[random.upTo(1)].name);
  const instant = random.upTo(CALL_MS - 1);
  const { phase } = TIMELINE.findLast(({ from }) => from <= instant);
  const movers = isBoth ? PHONES.map(({ name }) => name) : [mover];
  const phones = PHONES.map((phone) => (phone.name === mover ? { ...phone, network } : phone));
  const lab = new VirtualLab({ settings: { ...DEFAULT_SETTINGS, ...settings }, seed, engine: "node", phones });
  const player = new Player(lab);
  lab.drive(player.begin());
  lab.run(1000);
  for (const name of to === "lte" ? movers : []) lab.drive(player.act(stepOf(`${name}: { handover: cs }`)));
  lab.run(1000);
  const start = lab.now();
  // Once the call has been active for a second after the handover, the rest of it shows nothing new.
  const end = Math.max(
    instant,
    TIMELINE.find((stage) => stage.phase === "active" && stage.from > instant && phase !== "active")?.from ?? 0,
  );
  const stages = [
    ...TIMELINE.filter(({ from }) => from <= end),
    ...movers.map((name) => ({ from: instant, step: `${name}: { handover: ${to} }` })),
  ];
  for (const { from, step } of stages.sort((a, b) => a.from - b.from)) {
    lab.run(start + from - lab.now());
    if (step) lab.drive(player.act(stepOf(step.replace("HOLDER", holder))));
  }
  lab.run(2000);
  const places = movers.map((name) => `${name}: ${to === "cs" ? "circuit" : "lte"}`);
  const wanted =
    phase === "clearing" ? "alice: idle, bob: idle, msc: idle" : `${places.join(", ")}, voice: [alice, bob]`;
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
  const play = (kind) => Array.from({ length: guard ? GUARD_CALLS : CALLS }, (_, at) => playCall(at + 1, kind));
  const lostOf = (calls) => calls.filter(({ isKept }) => !isKept).length;
  const played = KINDS.map(play);
  const [on, off] = [played[0], play({ to: "cs", settings: { "srvcc.basic": "anchor" } })];
  const phases = PHASES.map((phase) => {
    const [own, basic] = [on, off].map((calls) => calls.filter((call) => call.phase === phase));
    return { phase, handovers: own.length, lostWhenOn: lostOf(own), lostWhenOff: lostOf(basic) };
  });
  const kinds = KINDS.map(({ name }, at) => ({ name, lost: lostOf(played[at]), gaps: percentiles(played[at]) }));
  const longest = (isBoth) =>
    Math.max(...kinds.filter((_, at) => KINDS[at].isBoth === isBoth).map(({ gaps }) => gaps.at(-1)));
  return {
    tables: [
      [["Phase", "Handovers", "Lost, transfer on", "Lost, transfer off"], ...phases.map(Object.values)],
      [
        ["Handover", "Lost", "Least gap, ms", "Median", "95%", "Most"],
        ...kinds.map(({ name, lost, gaps }) => [name, lost, ...gaps]),
      ],
    ],
    figures: [
      { name: "Calls lost, transfer on", value: lostOf(played.flat()), unit: "calls", atMost: 0 },
      { name: "Calls lost, transfer off", value: lostOf(off), unit: "calls", atLeast: 1 },
      { name: "Longest voice gap, transfer on", value: longest(undefined), unit: "ms", atMost: RETUNE_MS + 20 },
      // A listener also misses the frames that were on their way when it went deaf, and each is 20 ms.
      { name: "Longest voice gap, both at once", value: longest(true), unit: "ms", atMost: RETUNE_MS + 50 },
    ],
    json: { phases, kinds, gaps: { on: kinds[0].gaps, off: percentiles(off) } },
  };
}

import { writeFileSync } from "node:fs";
import { need } from "./support/needs.js";
import { buildCancellers, cancel } from "./voice/cancellers.js";
import { countFrames } from "./voice/frames.js";
import { plot } from "./voice/plot.js";
import { callIn } from "./voice/rooms.js";
import { scoreOf } from "./voice/scores.js";

export const about =
  "Echo control beside speexdsp in seeded rooms, and the worst frame of a wideband call under SRTP on RV32";

const ROOMS = 12;
const PLOT = new URL("../docs/echo.svg", import.meta.url);
const MEASURES = ["erleDb", "steadyErleDb", "convergenceSeconds", "recoverySeconds", "doubleTalkDb", "nearAloneDb"];

const rounded = (value) => Math.round(10 * value) / 10;
const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;

function measureRoom(program, seed) {
  const call = callIn(seed, seed % 2 ? 16000 : 8000);
  const results = { baton: cancel(program, "baton", call), speex: cancel(program, "speex", call) };
  return { seed, call, results, baton: scoreOf(call, results.baton), speex: scoreOf(call, results.speex) };
}

function rowOf({ seed, call: { rate, room }, baton, speex }) {
  const both = (measure) => `${baton[measure].toFixed(1)} / ${speex[measure].toFixed(1)}`;
  return [seed, rate / 1000, Math.round(room.delayMs), room.headroom < 1 ? "yes" : "", ...MEASURES.map(both)];
}

export async function measure({ guard }) {
  need("speexdsp", "espeak", "sox", "rv32");
  const program = buildCancellers();
  const rooms = Array.from({ length: ROOMS }, (_, at) => measureRoom(program, at + 1));
  const all = (name, measure) => rooms.map((room) => room[name][measure]);
  const means = (measure) => ({
    baton: rounded(meanOf(all("baton", measure))),
    speex: rounded(meanOf(all("speex", measure))),
  });
  const json = Object.fromEntries(MEASURES.map((measure) => [measure, means(measure)]));
  const [{ call, results }, second] = rooms;
  const [wide, narrow] = [await countFrames(call), await countFrames(second.call)];
  if (!guard)
    writeFileSync(
      PLOT,
      await plot(call.rate, { microphone: call.heard, speexdsp: results.speex.sent, Baton: results.baton.sent }),
    );

  const against = (name, measure) => ({ name, value: json[measure].baton, unit: "dB", atLeast: json[measure].speex });
  const counted = (name, value, atMost) => ({ name, value, unit: "instructions", atMost, exact: true });
  const figures = [
    against("Echo removed, mean, against speexdsp", "erleDb"),
    against("The same before the path changes", "steadyErleDb"),
    { name: "Echo removed, worst room", value: rounded(Math.min(...all("baton", "erleDb"))), unit: "dB", atLeast: 25 },
    { name: "Convergence, worst room", value: Math.max(...all("baton", "convergenceSeconds")), unit: "s", atMost: 2 },
    against("Near voice in double talk, mean, against speexdsp", "doubleTalkDb"),
    against("Near voice alone, mean, against speexdsp", "nearAloneDb"),
    counted("RV32, worst frame: echo control, G.722, SRTP, loss", wide.worst, 1_600_000),
    counted("RV32, its mean frame", wide.mean),
    counted("RV32, worst frame with G.711 at 8 kHz", narrow.worst, 1_600_000),
    { name: "C heap of echo control at 16 kHz", value: wide.heapBytes, unit: "bytes", atMost: 48 * 1024, exact: true },
    { name: "C heap of echo control at 8 kHz", value: narrow.heapBytes, unit: "bytes", exact: true },
  ];
  const headings = [
    "Room",
    "kHz",
    "Delay ms",
    "Clips",
    "Echo removed dB",
    "Before the change",
    "Converges s",
    "Again s",
    "Double talk dB",
    "Near alone dB",
  ];
  return {
    figures,
    tables: [[headings, ...rooms.map(rowOf)]],
    notes: ["Each cell is Baton / speexdsp. More dB is better.", ...(guard ? [] : ["The plot is in docs/echo.svg."])],
    json: { ...json, worstFrameInstructions: wide.worst, heapBytes: wide.heapBytes },
  };
}

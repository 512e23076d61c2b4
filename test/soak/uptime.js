// The door phone's image on XS, left running: its own clock, MQTT client and sockets, over the SDK's stand-ins.
import assert from "node:assert/strict";
import { REMEMBERED_COMMANDS } from "#firmware/limits.js";
import { prepareEngine } from "#host-sim/platform/xs/engine.js";
import { Bench, BOB_NUMBER, DOOR_NUMBER, IMS, LINK } from "../board/support.js";

const HOUR_MS = 3_600_000;
const LOSSY = { loss: 0.05, duplication: 0.02, reordering: 0.02 };
const LOSSLESS = { loss: 0, duplication: 0, reordering: 0 };
const PATIENCE_MS = 70_000;
/** Long enough for every transaction to end. */
const REST_MS = 40_000;

/** By turns the door calls and is called, and every fourth call is handed over. Returns whether it was connected. */
function call(bench, hour) {
  const { remote } = bench.lab;
  const [caller, callee, to] = hour % 2 === 0 ? ["door", "bob", BOB_NUMBER] : ["bob", "door", DOOR_NUMBER];
  const states = () => [caller, callee].map((phone) => remote.stateOf(phone).calls[0]?.state).join();
  bench.command(caller, { command: "dial", to });
  bench.run(PATIENCE_MS, () => states() === "ringing,incoming");
  bench.command(callee, { command: "answer" });
  const isConnected = bench.run(PATIENCE_MS, () => states() === "connected,connected");
  if (hour % 4 === 1) bench.command("door", { command: "handover" });
  bench.run(500);
  bench.command(hour % 3 === 0 ? caller : callee, { command: "hangup" });
  bench.until(`the end of the call of hour ${hour}`, () => states() === ",", 240_000);
  bench.run(REST_MS);
  if (remote.stateOf("door").access === "circuit") bench.command("door", { command: "handover", to: "lte" });
  return isConnected;
}

/**
 * The last replies that the phone remembers, and whether a TCP connection is open, depend on the luck of its last calls.
 * So each day is measured after the same commands and the same call, made without loss. Neither frees anything else.
 */
function measure(bench) {
  const { links } = bench.lab.network;
  const { settings } = links;
  links.settings = { ...settings, ...LOSSLESS };
  assert.ok(call(bench, 3));
  for (let left = REMEMBERED_COMMANDS; left > 0; left--) bench.command("door", { command: "hangup" });
  // A refresh that has just been made would count its transactions.
  while (bench.command("door", { command: "status" }).transactions > 0) bench.run(REST_MS);
  // The last reply is still on its way to the broker.
  bench.run(1000);
  links.settings = settings;
  // One collection can leave a few dead slots, which the next frees.
  bench.device.memory();
  return bench.device.memory();
}

/** The ticks are a signed 32-bit number, so from 0 they turn over on day 25, and pass 0 again on day 50. */
export async function uptime({ days, hoursPerDay = 24, firstTick = 0, onDay }) {
  await prepareEngine("xs");
  const bench = new Bench("xs", "door", ["door", "bob"]);
  const { lab } = bench;
  lab.network.tap = undefined;
  Object.assign(lab.network.links, { settings: { ...lab.network.links.settings, ...LOSSY } });
  const daily = [];
  let connected = 0;
  try {
    // The LED's eight steps a second would be nine tenths of the work.
    bench.powerOn("phone", { ...LINK, ...IMS, radio: true, ledPin: "" }, { firstTick });
    bench.run(PATIENCE_MS);
    for (let hour = 0; hour < days * hoursPerDay;) {
      connected += Number(call(bench, hour));
      bench.run(++hour * HOUR_MS - lab.now());
      assert.deepEqual(bench.texts(/^fault|^restart/), []);
      bench.lines.length = 0;
      if (hour % hoursPerDay > 0) continue;
      daily.push(measure(bench));
      onDay?.(daily.length, daily.at(-1).liveBytes);
    }
  } finally {
    bench.powerOff();
  }
  const calls = days * hoursPerDay;
  assert.ok(connected >= 0.99 * calls, `${connected} of ${calls} calls were connected`);
  assert.deepEqual([daily.at(-1).liveBytes, daily.at(-1).keys], [daily[0].liveBytes, daily[0].keys]);
  const bytes = daily.map(({ liveBytes }) => liveBytes);
  return { days, calls, connected, "first day": bytes[0], "last day": bytes.at(-1), most: Math.max(...bytes) };
}

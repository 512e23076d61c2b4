// The loads under which the memory of a phone and of the MSC is read, each on rv32 under the cap.
import { MSC_CALLS } from "#firmware/limits.js";
import { CallLab } from "../support/lab.js";

/** Every transaction has ended by then. */
const QUIET_MS = 70_000;

async function withLab(names, device, options, body) {
  const lab = await CallLab.open(names, { engine: "rv32", only: [device], measuresPeak: true, ...options });
  try {
    return body(lab, () => lab.devices.get(device).memory());
  } finally {
    lab.close();
  }
}

/** One call made and one taken, swapped, and then both handed over. */
export function phoneWithTwoCalls(spec, settings) {
  const phones = [{ name: "alice", ...spec }, { name: "bob" }, { name: "carol" }];
  return withLab(["alice", "bob", "carol"], "alice", { phones, settings }, (lab, memory) => {
    lab.ring("alice", "bob");
    lab.answer("bob", "alice");
    lab.ring("carol", "alice");
    lab.answer("alice", "carol");
    lab.run(500);
    lab.order("alice", "resume");
    lab.run(500);
    lab.order("alice", "handover");
    lab.until(
      "both calls are on the circuit",
      () => lab.remote.circuits.get("alice")?.filter(({ circuit }) => circuit === "N10").length === 2,
    );
    return memory();
  });
}

/** All the calls are handed over at one instant, while they ring or once answered. Then one more phone tries. */
export function fullMsc(whileRinging, settings, calls = MSC_CALLS) {
  const pairs = Array.from({ length: calls + 1 }, (_, at) => [`caller${at}`, `callee${at}`]);
  const [[lastCaller, lastCallee], ...fitting] = pairs;
  return withLab(pairs.flat(), "msc", { settings }, (lab, memory) => {
    const states = () => [...lab.remote.circuits.values()].flat().map(({ circuit }) => circuit);
    const allIn = (state) =>
      lab.until(`every call is in ${state}`, () => states().filter((each) => each === state).length === calls);
    const answerAll = () => fitting.forEach(([, callee]) => lab.order(callee, "answer"));
    for (const [caller, callee] of pairs) lab.ring(caller, callee);
    lab.answer(lastCallee, lastCaller);
    if (!whileRinging) answerAll();
    lab.run(200);
    for (const [, callee] of fitting) lab.order(callee, "handover");
    if (whileRinging) {
      allIn("N7");
      answerAll();
    }
    allIn("N10");
    lab.order(lastCallee, "handover");
    lab.run(1000);

    const hears = (listener, talker) => {
      const before = lab.meter.framesPlayed(listener, talker);
      lab.until(`${listener} hears ${talker}`, () => lab.meter.framesPlayed(listener, talker) > before + 2);
    };
    for (const [caller, callee] of pairs)
      for (const [listener, talker] of [
        [caller, callee],
        [callee, caller],
      ])
        hears(listener, talker);
    const refusal = lab.remote.eventsOf(lastCallee).findLast(({ event }) => event === "failed")?.reason;
    const { access } = lab.remote.stateOf(lastCallee);
    for (const [caller] of pairs) lab.order(caller, "hangup");
    lab.until("the MSC is idle", () => states().length === 0);
    return { ...memory(), refusal, access };
  });
}

/** Adds a header of a name never seen before to each SIP datagram that reaches the device. */
function addNovelHeaders(lab, device) {
  const ports = lab.hosts.get(device).udp;
  const receiver = ports.get(5060);
  let count = 0;
  ports.set(5060, {
    onDatagram(bytes, source) {
      const text = Buffer.from(bytes)
        .toString("latin1")
        .replace("\r\n", `\r\nX-Novel-${++count}: a;novel${count}=1\r\n`);
      receiver.onDatagram(new Uint8Array(Buffer.from(text, "latin1")), source);
    },
  });
}

/** Reads the memory, at rest, after 10 calls and after `calls`. For the MSC, each call is handed over. */
export function manyCalls(device, calls) {
  return withLab(["alice", "bob"], device, { measuresPeak: false }, (lab, memory) => {
    addNovelHeaders(lab, device);
    const readings = [];
    for (let done = 1; done <= calls; done++) {
      const [caller, callee] = done % 2 === 0 ? ["alice", "bob"] : ["bob", "alice"];
      lab.ring(caller, callee);
      lab.answer(callee, caller);
      if (device === "msc") {
        lab.order("alice", "handover");
        lab.until("the call is in N10", () => lab.remote.circuits.get("alice")?.[0]?.circuit === "N10");
      }
      lab.hangUp(...(done % 4 < 2 ? [caller, callee] : [callee, caller]));
      if (device === "msc") {
        lab.run(100);
        lab.order("alice", "handover", { to: "lte" });
        lab.run(100);
        lab.until("alice registers again", () => lab.remote.stateOf("alice").registered);
      }
      if (done !== 10 && done !== calls) continue;
      lab.run(QUIET_MS);
      readings.push(memory());
    }
    return readings;
  });
}

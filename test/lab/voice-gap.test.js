import { runScenario } from "#host-sim/lab/run.js";
import { loadScenario } from "#host-sim/lab/scenario.js";
import { toPcap } from "#host-sim/trace/pcap.js";
import { assert, test } from "../support/test.js";
import { readCapture } from "../trace/tshark.js";

const play = (settings, seed = 1) => runScenario(loadScenario("srvcc-active"), { settings, seed });

test("in each direction the gap follows the retune time, and is at most 60 ms more", async () => {
  for (const retuneMs of [0, 50, 100, 200, 500, 2000]) {
    for (const seed of [1, 2, 3, 4, 5]) {
      const { result, recording } = await play({ "radio.retuneMs": retuneMs }, seed);
      const gaps = recording.voices.map(({ gaps: [{ gapMs }] }) => gapMs);
      assert.deepEqual([result.passed, gaps.length, result.voiceGapMs], [true, 2, Math.max(...gaps)]);
      assert.ok(
        gaps.every((gap) => gap >= retuneMs - 25 && gap <= retuneMs + 60),
        `${gaps} for ${retuneMs}`,
      );
    }
  }
});

test("when the IMS transfer is the slower of the two, the call survives and the gap shows it", async () => {
  const { result } = await play({ "radio.retuneMs": 0, "link.coreDelayMs": 30 });
  assert.ok(result.passed && result.voiceGapMs > 200);
});

test("tshark sees the same pause in the RTP to the far end", ["tshark"], async () => {
  const { recording } = await play({ "link.jitterMs": 0 });
  const times = readCapture(toPcap(recording), ["frame.time_relative", "ip.src", "ip.dst"])
    .filter((packet) => packet.protocols.endsWith("rtp") && packet["ip.dst"] === "198.51.100.12")
    // A capture has the time of sending, and a packet from a phone has two access links to cross.
    .map((packet) => 1000 * packet["frame.time_relative"] + (packet["ip.src"] === "198.51.100.11" ? 20 : 10));
  const pause = Math.max(...times.slice(1).map((at, index) => at - times[index]));
  assert.equal(recording.voices.find(({ listener }) => listener === "bob").gaps[0].gapMs, Math.round(pause) - 20);
});

test("with the MSC's INVITE blocked, the scenario fails and the gap never ends", async () => {
  const { result } = await play({ "link.block": "msc:INVITE" });
  assert.deepEqual(
    result.expectations.filter(({ passed }) => !passed).map(({ text }) => text),
    ["msc is in N10"],
  );
  assert.ok(!result.passed && result.voiceGapMs > 9000);
});

test("a seed fixes the capture, and another seed gives another", async () => {
  const [one, same, other] = await Promise.all(
    [3, 3, 4].map(async (seed) => Buffer.from(toPcap((await play({ "link.loss": 0.1 }, seed)).recording))),
  );
  assert.ok(one.equals(same) && !one.equals(other));
});

test.run();

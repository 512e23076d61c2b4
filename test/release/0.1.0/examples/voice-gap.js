// How the gap that people hear in a handover follows the radio's retune time.
import { writeFileSync } from "node:fs";
import { play } from "baton/lab";

const scenario = {
  steps: [
    { alice: { dial: "bob" } },
    { expect: { bob: "ringing" } },
    { bob: "answer" },
    { expect: { voice: ["alice", "bob"] } },
    { alice: { handover: "cs" } },
    { wait: "1s" },
    { expect: { alice: "U10", voice: ["alice", "bob"] } },
  ],
};

for (const retuneMs of [50, 100, 200]) {
  const { result, pcap } = await play(scenario, { settings: { "radio.retuneMs": retuneMs } });
  console.log(`retune ${retuneMs} ms: ${result.passed ? `gap ${result.voiceGapMs} ms` : "the call was lost"}`);
  writeFileSync(`retune-${retuneMs}.pcap`, pcap());
}

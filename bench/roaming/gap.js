import { runScenario } from "#host-sim/lab/backends/virtual/run.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";

/** The longest gap that either hears when Alice, who roams, is handed over in a call with Bob. She calls on odd seeds. */
export async function gapOf(settings, seed, bobsNetwork) {
  const [caller, callee] = seed % 2 === 1 ? ["alice", "bob"] : ["bob", "alice"];
  const text = `
    phones: { alice: { network: visited }, bob: { network: ${bobsNetwork} } }
    steps:
      - ${caller}: { dial: ${callee} }
      - expect: { ${callee}: ringing }
      - ${callee}: answer
      - expect: { alice: active, bob: active, voice: [alice, bob] }
      - wait: ${1000 + 7 * seed}ms
      - alice: { handover: cs }
      - wait: 4s
      - expect: { alice: U10, msc: N10, voice: [alice, bob] }`;
  const { result } = await runScenario(parseScenario(text, "roaming"), { settings, seed });
  if (!result.passed) throw new Error(`The call was lost, with ${JSON.stringify(settings)} and seed ${seed}.`);
  return result.voiceGapMs;
}

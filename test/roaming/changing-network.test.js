// A phone that changes network, and how a P-CSCF knows that one roams.
import { DOMAIN, openLab } from "../support/lab.js";
import { failuresOf, recordScenario, scenarioOf } from "../support/record.js";
import { ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const VISITED_PCSCF = { address: "192.0.2.120", port: 5060 };

test("a visited P-CSCF takes a phone for a roamer by its home domain, and refuses any other domain", () => {
  const { lab } = openLab([{ name: "alice", network: "visited" }]);
  const register = (domain, address) => {
    const peer = new ScriptedPeer(lab.network, address);
    const dialog = peer.newDialog(`sip:pat@${domain}`, `sip:pat@${domain}`);
    peer.send(peer.write("REGISTER", `sip:${domain}`, { dialog }), VISITED_PCSCF);
    return peer.expect(403).line("Warning");
  };
  // The home network's own refusal of a user that it does not know.
  assert.match(register(DOMAIN, "203.0.113.1"), /^Warning: 399 192\.0\.2\.2\b|^399 192\.0\.2\.2\b/);
  assert.match(register("other.example", "203.0.113.2"), /no roaming agreement with other\.example/);
});

test("a phone does not change network in a call, nor to the one that it is in", async () => {
  const refusal = async (...steps) => failuresOf(await recordScenario(scenarioOf(steps)))[0];
  assert.match(await refusal("alice: { dial: bob }", "alice: { roam: abroad }"), /only when it is idle/);
  assert.match(await refusal("alice: { roam: home }"), /alice is in the network home already/);
});

test.run();

// One scenario file against someone else's core: Kamailio is the registrar and proxy, and baresip a party.
import { readFileSync } from "node:fs";
import { benchTest } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { startBaresip, startKamailio } from "../support/peers.js";
import { caseFile } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { hears } from "../support/tones.js";

await enterNamespace();

const ALICE_HERTZ = 600;

function run(bench, { password = "secret", core = "", parties = "" } = {}) {
  const accounts = [1001, 1002, 1003, 1004, 1005].map((user) => `  - { user: ${user}, password: ${password} }\n`);
  bench.write(
    "lab.yaml",
    `core: { proxy: "127.0.0.1:5060", domain: pbx.example.com${core} }\nsubscribers:\n${accounts.join("")}${parties}`,
  );
  return bench.baton("run", caseFile("office"), "--real --lab lab.yaml --out out").ended();
}

benchTest("it passes against Kamailio over TCP, and leaves no binding", ["kamailio"], async (bench) => {
  const kamailio = await startKamailio(bench);
  const { status, output } = await run(bench, { core: ", transport: tcp" });
  assert.equal(status, 0, output);
  for (const user of [1001, 1002, 1003, 1004, 1005])
    assert.match(kamailio.output, new RegExp(`${user} has 1 bindings[^]*${user} has 0 bindings`));
  for (const text of [output, readFileSync(bench.path("out/report.html"), "utf8")])
    assert.doesNotMatch(text, /\bsecret\b/);
});

benchTest(
  "it passes with baresip as a party, which hears the voice and the keys",
  ["kamailio", "baresip"],
  async (bench) => {
    await startKamailio(bench);
    const baresip = await startBaresip(bench, { uri: "sip:front@pbx.example.com", password: "secret" });
    const running = run(bench, { parties: "parties: { desk: { number: front } }\n" });
    await baresip.next("CALL_INCOMING");
    baresip.send("accept");
    await hears(baresip.recording, ALICE_HERTZ);
    for (const param of "7#") await baresip.next("CALL_DTMF_START", { param });
    const { status, output } = await running;
    assert.equal(status, 0, output);
    const met = JSON.parse(readFileSync(bench.path("out/result.json"))).expectations.map(({ text }) => text);
    assert.deepEqual([met.includes("alice hears desk"), met.includes("desk hears alice")], [true, false]);
  },
);

benchTest("it fails, saying why, when Kamailio refuses the call or the password", ["kamailio"], async (bench) => {
  const kamailio = await startKamailio(bench, "BARRED");
  const wrong = await run(bench, { password: "wrong" });
  assert.equal(wrong.status, 1);
  assert.match(
    wrong.output,
    /Failed: every phone registers\n +Seen: alice: registration failed: 401 .*the password for 1001 was refused/,
  );
  const { status, output } = await run(bench);
  assert.equal(status, 1);
  assert.match(output, /Failed: desk is ringing\n +Seen: .*alice: 403 Barred By Policy/);
  assert.match(kamailio.output, /1001 has 0 bindings/);
});

test.run();

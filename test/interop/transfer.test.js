// Pull and blind transfer on real sockets, with an unmodified baresip.
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { BARESIP_HERTZ, startBaresip } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";

await enterNamespace();

const CAROL = { uri: `sip:carol@${DOMAIN}`, password: "carol-test" };
const DAVE = [`sip:dave@${DOMAIN}`, "--password dave-test"];
const [ALICE_HERTZ, BOB_HERTZ] = [700, 900];

async function start(bench) {
  const phone = (name, hertz) => `  ${name}: { tone: ${hertz}, record: ${name}.wav, autoAnswer: true }\n`;
  bench.write("lab.yaml", `version: 1\nphones:\n${phone("alice", ALICE_HERTZ)}${phone("bob", BOB_HERTZ)}`);
  await bench.net("--lab lab.yaml");
  const baresip = await startBaresip(bench, CAROL);
  const talk = (name, hertz) =>
    Promise.all([hears(baresip.recording, hertz), hears(bench.path(`${name}.wav`), BARESIP_HERTZ)]);
  return { baresip, talk };
}

benchTest("a call with baresip is listed, pulled and pushed back between two phones", ["baresip"], async (bench) => {
  const { baresip, talk } = await start(bench);
  bench.write("desk.wav.in", toneWav(500, 1));
  bench.write("sofa.wav.in", toneWav(1100, 1));
  const desk = bench.phone(
    ...DAVE,
    "--broker mqtt://127.0.0.1 --device desk --auto-answer --play desk.wav.in --record desk.wav",
  );
  await desk.next("registered");
  baresip.send("dial", "dave");
  await talk("desk", 500);
  const lister = await bench.phone(...DAVE, "--list").ended();
  const { calls } = lister.events.find(({ event }) => event === "listed");
  assert.deepEqual([lister.status, calls.map(({ streams }) => streams.length)], [0, [1]]);

  const sofa = bench.phone(
    ...DAVE,
    "--broker mqtt://127.0.0.1 --device sofa --pull --play sofa.wav.in --record sofa.wav",
  );
  await Promise.all([sofa.next("moved"), desk.next("ended", { cause: 16 })]);
  await talk("sofa", 1100);
  await bench.ctl("sofa push desk");
  await talk("desk", 500);
  assert.equal((await sofa.ended()).status, 0);
  assert.equal((await bench.ctl("desk list")).calls.length, 1);
  await assert.rejects(bench.ctl("desk pull"), /no other device has a connected call/);
  baresip.send("hangup");
  await desk.next("ended", { by: "remote", call: 2 });
});

benchTest(
  "blind transfer works with baresip as transferor, as target and as transferee",
  ["baresip"],
  async (bench) => {
    const { baresip, talk } = await start(bench);
    baresip.send("dial", "alice");
    await talk("alice", ALICE_HERTZ);
    baresip.send("transfer", `sip:bob@${DOMAIN}`);
    await baresip.next("CALL_CLOSED");
    await Promise.all([hears(bench.path("alice.wav"), BOB_HERTZ), hears(bench.path("bob.wav"), ALICE_HERTZ)]);

    const toBaresip = bench.ctl("--timeout 20 alice transfer carol");
    await baresip.next("CALL_INCOMING");
    baresip.send("accept");
    await toBaresip;
    await talk("bob", BOB_HERTZ);

    await bench.ctl("--timeout 20 bob transfer alice");
    await talk("alice", ALICE_HERTZ);
    assert.deepEqual((await bench.ctl("bob status")).calls, []);
  },
);

test.run();

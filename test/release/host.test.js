// The first release's programs for Node, its lab file and its state folder, on real sockets.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { flows, nodePlatform, Phone } from "baton";
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";
import { released } from "./support.js";

await enterNamespace();

/** What the first release printed for Alice, and what its phone sent with that folder. */
const ALICE = "--imsi 001010000000001 --k 02c6459a530788df8e046f08092af0cd --opc b72a0d58befc6fbd2c52cdfb2d91a930";
const INSTANCE = "urn:uuid:9f8e0376-b2c8-4e64-bf4d-6684305087bc";
const SEQUENCE_NUMBER = 0xc0;

async function runExample(bench, name) {
  const { status, stdout } = await bench.start("node", [released(`examples/${name}`)], name).ended();
  assert.equal(status, 0);
  return stdout;
}

function copyOfState(bench) {
  cpSync(released("state"), bench.path("state"), { recursive: true });
  return bench.path("state");
}

benchTest("door.js calls the kitchen, which opens the door", [], async (bench) => {
  assert.match(await runExample(bench, "door.js"), /is calling\nThe door opens\n$/);
});

benchTest("voice-gap.js measures three gaps, and writes their captures", [], async (bench) => {
  assert.match(await runExample(bench, "voice-gap.js"), /^(retune \d+ ms: gap \d+ ms\n){3}$/);
  assert.ok(readFileSync(bench.path("retune-200.pcap")).includes("INVITE sip:"));
});

benchTest("the lab file starts a network with its two phones", [], async (bench) => {
  cpSync(released("init/lab.yaml"), bench.path("lab.yaml"));
  await bench.net("--lab lab.yaml");
  const caller = bench.phone(`sip:carol@${DOMAIN}`, "--password carol-test --call +15555501002");
  await caller.next("connected");
});

benchTest("a card goes on from the sequence number in the state folder, though the HSS is new", [], async (bench) => {
  const folder = copyOfState(bench);
  await bench.net();
  await bench.phone(`sip:alice@${DOMAIN}`, ALICE, "--state state").next("registered");
  // A card that had lost its number would have taken the new HSS's first, which is lower.
  const [file, ...others] = readdirSync(folder).filter((name) => name.startsWith("sqn"));
  assert.deepEqual(others, []);
  assert.ok(readFileSync(`${folder}/${file}`).readUIntBE(1, 6) > SEQUENCE_NUMBER);
});

benchTest("a phone keeps the instance id in the state folder", [], async (bench) => {
  const registrar = createSocket("udp4").bind(5090, "127.0.0.1");
  await once(registrar, "listening");
  const account = { uri: "sip:desk@127.0.0.1:5090", password: "secret" };
  const phone = new Phone(nodePlatform({ stateFolder: copyOfState(bench) }), { account, port: 5070, flows: flows() });
  bench.cleanups.push(() => (phone.close(), registrar.close()));
  const [register] = await once(registrar, "message");
  assert.equal(/\+sip\.instance="<(.*?)>"/.exec(register.toString())[1], INSTANCE);
});

test.run();

// `baton net`, `baton phone` and `baton ctl`, as a person uses them.
import { existsSync, readFileSync } from "node:fs";
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";

await enterNamespace();

/** The arguments that `baton net` prints for one of its test subscribers. */
const hintFor = (net, user) => new RegExp(`baton phone (sip:${user}@.*)`).exec(net.output)[1];

benchTest("the printed phones call each other, and Ctrl-C hangs up and deregisters", [], async (bench) => {
  const net = await bench.net("--pcap net.pcap");
  bench.write("tone.wav", toneWav(800, 1));
  const alice = bench.phone(hintFor(net, "alice"), "--auto-answer --record alice.wav");
  await alice.next("registered");
  const carol = bench.phone(hintFor(net, "carol"), "--call +15555501001 --play tone.wav --transport tcp");
  await hears(bench.path("alice.wav"), 800);

  // A second network is refused, and leaves the first one's capture alone.
  const second = await bench.baton("net --pcap net.pcap --broker-port 1999").ended();
  assert.equal(second.status, 2);
  assert.match(second.output, /Cannot start the HSS: TCP port 5165 on 127.0.0.1 is in use/);
  assert.ok(readFileSync(bench.path("net.pcap")).includes("REGISTER"));

  assert.equal((await alice.stop()).status, 0);
  assert.equal((await carol.ended()).status, 0);
  assert.equal(carol.events.at(-1).by, "remote");
  const wav = readFileSync(bench.path("alice.wav"));
  assert.deepEqual([wav.readUInt32LE(4), wav.readUInt32LE(40)], [wav.length - 8, wav.length - 44]);
  const dave = await bench.phone(hintFor(net, "dave"), "--call alice").ended();
  assert.equal(dave.status, 1);
  assert.match((await dave.next("failed")).reason, /^480 /);

  // Another HSS starts from an old sequence number, which the card has kept from its last run.
  const other = await bench.net("--sip-port 6060");
  const again = bench.phone(hintFor(other, "alice"));
  await again.next("registered");
  assert.match(again.output, /AKA resynchronisation/);
});

benchTest("with no registrar, two phones call directly", [], async (bench) => {
  await bench
    .phone("sip:door@127.0.0.1:5070 --listen 127.0.0.1:5070 --auto-answer --hangup-after 0.1")
    .says(/listening/);
  const caller = await bench.phone("sip:desk@127.0.0.1 --call sip:door@127.0.0.1:5070").ended();
  assert.equal(caller.status, 0);
  assert.equal((await caller.next("ended")).by, "remote");
});

benchTest("ctl passes on what it does not know, repeats it under one id, and watches", [], async (bench) => {
  await bench.net();
  const board = await mqttClient(bench, "mqtt://127.0.0.1");
  await board.client.subscribeAsync("baton/board/command");
  const watcher = bench.baton("ctl board watch --json");
  const unheard = bench.baton("ctl nobody status --timeout 0.2");
  const refused = bench.baton("ctl msc dial 112");

  const configured = bench.ctl("board configure password=0123 autoAnswer:=true");
  const { id, settings } = await board.next("board/command", { command: "configure" });
  assert.deepEqual(settings, { password: "0123", autoAnswer: true });
  const pulsed = bench.ctl("board relay ms:=500");
  await board.next("board/command", { id });
  board.publish("board/reply", { id, ok: true, restarts: true });
  assert.equal((await configured).restarts, true);
  const relay = board.seen.find(({ ms }) => ms === 500) ?? (await board.next("board/command", { ms: 500 }));
  assert.notEqual(relay.id, id);
  board.publish("board/reply", { id: relay.id, ok: true });
  await pulsed;

  board.publish("board/state", { registered: true }, { retain: true });
  await watcher.next("state", { device: "board", registered: true });
  board.publish("board/event", { event: "dtmf", digit: "5" });
  await watcher.next("dtmf", { digit: "5" });
  assert.equal((await watcher.stop()).status, 0);
  assert.deepEqual([(await unheard.ended()).status, (await refused.ended()).status], [1, 1]);
  assert.match(unheard.output, /nobody does not answer/);
  assert.match(refused.output, /no such command/);
});

benchTest("bad usage exits with 2 and its cause, and repeats no secret", [], async (bench) => {
  const phone = `phone sip:door@${DOMAIN} --record kept.wav`;
  for (const [line, complaint] of [
    [`${phone} --password x --flow sctp`, /--flow takes udp, tcp or tls/],
    [`${phone} --password x --imei 12`, /IMEI is 14 or 15 digits/],
    [`${phone} --ca nowhere.pem`, /--ca and --tls-name are for --transport tls/],
    [`${phone} --transport tls --ca nowhere.pem`, /nowhere.pem/],
    ["phone sips:door@127.0.0.1 --transport tcp", /uri asks for TLS/],
    [`${phone} --dns example.com`, /--dns takes/],
    [`${phone} --allow desk`, /--allow takes/],
    [`${phone} --proxy [::1] --listen 127.0.0.1`, /both IPv6/],
    [`${phone} --imsi 001010000000001 --k 5ec4e7 --opc 5ec4e7`, /k must have 32 hex digits/],
    [`${phone} --password 5ec4e7 --proxy 192.0.2.1`, /cannot reach 192.0.2.1.*--listen/],
    [`${phone} --listen 192.0.2.9:5070`, /192.0.2.9 is not an address of this machine/],
    [`${phone} --play missing.wav`, /missing\.wav: there is no such file/],
    ["net --only mcs", /no node "mcs".*msc/],
    ["net --broker mqtt://door:5ec4e7@", /A broker is given as/],
    ["ctl door configure 5ec4e7", /must be KEY=VALUE/],
  ]) {
    const { status, output } = await bench.baton(line).ended();
    assert.equal(status, 2, line);
    assert.match(output, complaint);
    assert.doesNotMatch(output, /5ec4e7/);
  }
  assert.ok(!existsSync(bench.path("kept.wav")));
});

test.run();

// `baton load` on real sockets, against Kamailio, Mosquitto and `baton net`.
import { createSocket } from "node:dgram";
import { fileURLToPath } from "node:url";
import { toHex } from "#firmware/bytes/hex.js";
import { testSubscriber } from "#host-sim/lab/topology/people.js";
import { BUSY_AFTER } from "#host-sim/platform/real/backlog.js";
import { RealHost } from "#host-sim/platform/real/host.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { startKamailio, startMosquitto } from "../support/peers.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const KAMAILIO = "--registrar 127.0.0.1:5060 --domain pbx.example.com --json";
const countsOf = ({ steps }) => Object.entries(steps).map(([step, { done, failed }]) => `${step} ${done}/${failed}`);
const usersWith = ({ output }, count) =>
  new Set([...output.matchAll(new RegExp(`(\\S+) has ${count} bindings`, "g"))].map(([, user]) => user));

benchTest(
  "three workers share a run against Kamailio, and each prints the whole",
  ["kamailio", "mosquitto"],
  async (bench) => {
    const [kamailio] = await Promise.all([startKamailio(bench), startMosquitto(bench, 1884)]);
    const common = `load --phones 31 --hold 0 ${KAMAILIO} --broker mqtt://127.0.0.1:1884`;
    const start = (worker, password) => bench.baton(common, `--worker ${worker}/3 --password ${password}`);
    const early = [start(1, "secret"), start(2, "wrong-word")];
    await Promise.all(early.map((each) => each.says(/waits for the others/)));
    assert.doesNotMatch(kamailio.output, /accepted/);
    const workers = await Promise.all([...early, start(3, "secret")].map((each) => each.ended()));

    const [{ phones, failed, steps, failures }] = workers[0].events;
    assert.deepEqual([phones, failed, failures.length], [31, 10, 1]);
    assert.match(failures[0].reason, /registration failed: .*401/);
    assert.deepEqual(countsOf({ steps }), ["register 21/10", "call 10/0", "clear 10/0"]);
    const { p50, p90, p99, max } = steps.register.latencyMs;
    assert.ok(p50 > 0 && p50 <= p90 && p90 <= p99 && p99 <= max);
    for (const { status, events, output } of workers) {
      assert.deepEqual([status, events[0].workers, events[0].steps], [1, 3, steps]);
      assert.doesNotMatch(output, /secret|wrong-word/);
    }
    // Kamailio's own count.
    await until("the deregistrations", () => usersWith(kamailio, 0).size === 21);
    const numbers = [...usersWith(kamailio, 1)].map((user) => Number(user.slice("load".length))).sort((a, b) => a - b);
    assert.deepEqual(numbers, Array.from({ length: 31 }, (_, at) => at + 1).toSpliced(10, 10));
    assert.equal(kamailio.output.match(/accepted INVITE/g).length, 10);
  },
);

benchTest(
  "the rate is kept to over TCP, and Ctrl-C deregisters the phones that are on",
  ["kamailio"],
  async (bench) => {
    const kamailio = await startKamailio(bench);
    const common = `load ${KAMAILIO} --password secret --no-calls --rate 20`;
    const { events } = await bench.baton(common, "--phones 11 --transport tcp --user 7{n} --first 100").ended();
    assert.deepEqual(countsOf(events[0]), ["register 11/0"]);
    assert.ok(events[0].seconds > 0.5);
    assert.match(kamailio.output, /accepted REGISTER from 7110 over tcp/);

    const long = bench.baton(common, "--phones 5000");
    await kamailio.says(/load3 has 1 bindings/);
    await long.stop();
    assert.deepEqual([long.status, long.events[0].failures[0].reason], [1, "the run was stopped"]);
    await until("no binding to be left", () => usersWith(kamailio, 0).size === usersWith(kamailio, 1).size);
  },
);

benchTest("a machine that runs out of sockets says so, and leaves no binding", ["kamailio"], async (bench) => {
  const kamailio = await startKamailio(bench);
  const command = `ulimit -n 200; exec "$0" "$1" load --phones 150 --password secret ${KAMAILIO}`;
  const main = fileURLToPath(new URL("../../dist/host-sim/cli/main.js", import.meta.url));
  const { status, output } = await bench.start("sh", ["-c", command, process.execPath, main]).ended();
  assert.equal(status, 2);
  assert.match(output, /Cannot start a phone: this process may open no more sockets/);
  await until("no binding to be left", () => usersWith(kamailio, 0).size === usersWith(kamailio, 1).size);
  assert.ok(usersWith(kamailio, 1).size > 50);
});

benchTest("phones from a subscriber file use AKA and digest against baton net", [], async (bench) => {
  const cards = [0, 1, 2].map((at) => testSubscriber("", at));
  const rows = cards.map(({ msisdn, aka }) => `${aka.imsi},${msisdn},${toHex(aka.k)},${toHex(aka.opc)},,`);
  bench.write("people.csv", ["imsi,msisdn,k,opc,user,password", ...rows, ",,,,pat,word"].join("\n"));
  await bench.net("--subscribers people.csv");
  const common = `load --registrar 127.0.0.1 --domain ${DOMAIN} --subscribers people.csv --hold 0 --json`;
  const { status, events } = await bench.baton(common, "--phones 4").ended();
  assert.deepEqual([status, ...countsOf(events[0])], [0, "register 4/0", "call 2/0", "clear 2/0"]);
  assert.match((await bench.baton(common, "--phones 5").ended()).output, /has 4 subscribers/);
});

benchTest(
  "a real socket that is read too slowly shows a backlog, which goes, and hides its probes",
  [],
  async (bench) => {
    const network = new RealNetwork();
    // The clock moves by a millisecond for each datagram, and the process rests only when the test says so.
    const clock = { now: 0, idle: 0 };
    Object.assign(network, { now: () => clock.now, idleMs: () => clock.idle });
    const host = new RealHost(network, { name: "proxy", address: "127.0.0.1" });
    const waits = [];
    const socket = host.openUdp(5060, { onDatagram: () => (clock.now++, waits.push(host.backlogMs(5060))) });
    const peer = createSocket({ type: "udp4", lookup: (address, _, done) => done(null, address, 4) });
    bench.cleanups.push(() => (socket.close(), peer.close()));
    await new Promise((resolve) => peer.bind(0, "127.0.0.1", resolve));

    for (let count = 0; count < BUSY_AFTER + 50; count++) peer.send("queued", 5060, "127.0.0.1");
    await until("the burst", () => waits.length >= BUSY_AFTER + 50);
    peer.send("alone", 5060, "127.0.0.1");
    await until("one more", () => waits.length > BUSY_AFTER + 50);
    assert.deepEqual(waits.slice(BUSY_AFTER + 49), [49, 0]);
  },
);

test.run();

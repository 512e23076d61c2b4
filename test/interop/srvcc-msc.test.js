// Our MSC among peers that we did not write: SIPp is the anchor, and the MME and the phone are bytes from the standards.
import { createSocket } from "node:dgram";
import { readFileSync } from "node:fs";
import { benchTest, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient, startSipp } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

await enterNamespace();

const ANCHOR_PORT = 5090;
const MSC_SIP_PORT = 5164;
const MSC_SV_PORT = 5167;
const MME_ADDRESS = "127.0.0.2";
const bytesOf = (hex) => Buffer.from(hex.replaceAll(/\s/g, ""), "hex");

/** With an MM context, a cell's own container, and an address for later messages that is not the sender's. */
const psToCsRequest = (sequence) =>
  bytesOf(`48190079 00000000 00000${sequence}00 0100080000010100000000f1 4a0004007f000002 3b00040000000101
    4c0006005155551000f1 33000700915155559099f9 36002b00 01 ${"11".repeat(16)} ${"22".repeat(16)}
    035758a6 00 0404026004 340002000100 3a00070000f11000010002`);

async function openUdp(bench, address, port) {
  const socket = createSocket("udp4");
  const received = [];
  socket.on("message", (bytes) => received.push(bytes));
  await new Promise((resolve) => socket.bind(port, address, resolve));
  bench.cleanups.push(() => socket.close());
  const next = () => until(`a datagram at ${address}`, () => received.shift());
  return { next, send: (bytes, to) => socket.send(bytes, to, "127.0.0.1") };
}

/** In the place of the I-CSCF: it grants each REGISTER, which SIPp would take for its call, and passes on the rest. */
async function startEntry(bench) {
  const socket = createSocket("udp4");
  socket.on("message", (bytes, { port }) => {
    const text = bytes.toString();
    if (text.startsWith("REGISTER ")) socket.send(text.replace(/^.*/, "SIP/2.0 200 OK"), port, "127.0.0.1");
    else socket.send(bytes, port === MSC_SIP_PORT ? ANCHOR_PORT : MSC_SIP_PORT, "127.0.0.1");
  });
  await new Promise((resolve) => socket.bind(5089, "127.0.0.1", resolve));
  bench.cleanups.push(() => socket.close());
}

benchTest(
  "SIPp as the anchor hands our MSC an active, a held, a ringing and a second call",
  ["sipp", "tshark"],
  async (bench) => {
    const net = await bench.net(
      "--only msc,mgw,mme --node icscf=127.0.0.1:5089 --set srvcc.plain=msc --pcap net.pcap --no-web",
    );
    await startEntry(bench);
    const [mme, listener] = [await openUdp(bench, "127.0.0.1", 0), await openUdp(bench, MME_ADDRESS, 2123)];
    const radio = await mqttClient(bench, "mqtt://127.0.0.1");
    await radio.client.subscribeAsync(["baton/handset/radio/down", "baton/msc/event"]);
    const say = (hex) => radio.publish("handset/radio/up", { kind: "call-control", data: bytesOf(hex) });
    const heard = () =>
      radio.seen.filter(({ kind }) => kind === "call-control").map(({ data }) => data.toString("hex"));
    const hear = (start) => until(`call control ${start}`, () => heard().some((hex) => hex.startsWith(start)));
    const reach = (...states) =>
      until(
        states.join(),
        () =>
          radio.seen
            .findLast(({ calls }) => calls)
            ?.calls.map(({ circuit, hold }) => `${circuit} ${hold}`)
            .join() === states.join(),
      );
    let sequence = 0;

    async function handOver(scripts, during) {
      const anchors = scripts.map((name, at) =>
        startSipp(bench, new URL(`srvcc/anchor-${name}.xml`, import.meta.url), `-p ${ANCHOR_PORT + at} -m 1`),
      );
      radio.seen.length = 0;
      mme.send(psToCsRequest(++sequence), MSC_SV_PORT);
      const response = (await mme.next()).toString("hex");
      assert.match(response, /^481a.{4}00000101.{8}020002001000/);
      const reference = parseInt(/062b0901092001(..)/.exec(response)[1], 16);
      radio.publish("handset/radio/up", { kind: "handover-complete", data: bytesOf("062c00"), reference });
      const notification = (await listener.next()).toString("hex");
      assert.match(notification, /^481b.{4}00000101/);
      listener.send(bytesOf(`481c000e 00000000 ${notification.slice(16, 24)} 020002001000`), MSC_SV_PORT);
      await during();
      for (const anchor of anchors) assert.equal((await anchor.ended()).status, 0);
      assert.ok(!heard().some((hex) => hex.slice(2) === "34"), "no STATUS ENQUIRY");
    }

    mme.send(bytesOf("40010009 00002a00 0300010007"), MSC_SV_PORT);
    assert.match((await mme.next()).toString("hex"), /^4002000900002a0003000100..$/);

    await handOver(["active"], async () => {
      await reach("N10 idle");
      say("8318");
      await hear("0319");
      say("832502e090");
      await hear("032d");
    });
    await handOver(["held"], async () => {
      await reach("N10 held");
      say("831c");
      await hear("031d");
      await hear("0325");
    });
    await handOver(["ringing"], async () => {
      await reach("N7 idle");
      say("8307");
      await hear("030f");
      say("832502e090");
    });
    await handOver(["refer", "second"], async () => {
      await reach("N10 idle", "N7 idle");
      say("932502e095");
      say("832502e090");
    });
    await net.stop();
    const packets = readCapture(readFileSync(bench.path("net.pcap")));
    assert.deepEqual(faultsOf(packets), []);
    assert.ok(packets.some(({ info }) => info.includes("Echo Response")));
  },
);

test.run();

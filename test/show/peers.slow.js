// What dumpcap takes of other people's programs.
import { createSocket } from "node:dgram";
import { readFileSync, statSync } from "node:fs";
import { benchTest, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { startBaresip, startKamailio } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { ourMessages, tsharksMessages } from "./support.js";

await enterNamespace();

/** Captures while `act` runs, and returns what `baton show` says once its messages have proved to be tshark's. */
async function shown(bench, device, act) {
  const file = bench.path("taken.pcapng");
  const dumpcap = await bench.start("dumpcap", ["-i", device, "-w", file, "-q"]).says(/File: /);
  // dumpcap starts late and writes late, so it has everything between two marks that are in its file.
  const marker = createSocket("udp4").bind(7, "127.0.0.1");
  bench.cleanups.push(() => marker.close());
  const mark = (text) => until("dumpcap", () => (marker.send(text, 7, "127.0.0.1"), readFileSync(file).includes(text)));
  await mark("first mark");
  await act();
  await mark("last mark");
  await dumpcap.stop();
  const theirs = tsharksMessages(file);
  assert.ok(theirs.length > 0);
  assert.deepEqual(await ourMessages(file), theirs);
  return JSON.parse((await bench.baton("show", file, "--json").ended()).stdout);
}

const sipp = (bench, options) =>
  bench.start("sipp", `${options} -i 127.0.0.1 -ci 127.0.0.1 -mi 127.0.0.1 -nostdin -timeout 20`.split(" "));

for (const [transport, device] of [
  ["u1", "lo"],
  ["t1", "any"],
]) {
  benchTest(`SIPp's calls by ${transport}, taken on ${device}`, ["sipp", "tshark"], async (bench) => {
    const { calls, findings } = await shown(bench, device, async () => {
      sipp(bench, `-sn uas -p 5070 -mp 6000 -t ${transport}`);
      const table = `/proc/net/${transport === "t1" ? "tcp" : "udp"}`;
      await until("SIPp to listen", () => readFileSync(table, "utf8").includes(":13CE "));
      assert.equal(
        (await sipp(bench, `127.0.0.1:5070 -sn uac -p 5071 -mp 6010 -m 20 -r 100 -t ${transport}`).ended()).status,
        0,
      );
    });
    assert.deepEqual(
      calls.map(({ status, legs }) => [status, legs.length]),
      Array(20).fill([200, 1]),
    );
    assert.deepEqual(findings, []);
  });
}

benchTest(
  "baresip through Kamailio: a call with voice, and two refusals",
  ["baresip", "kamailio", "tshark"],
  async (bench) => {
    const { calls, findings } = await shown(bench, "lo", async () => {
      await startKamailio(bench);
      const baresip = await startBaresip(bench, {
        uri: "sip:carol@pbx.example.com",
        password: "secret",
        transport: "tcp",
      });
      const phone = (user, options) => bench.phone(`sip:${user}@pbx.example.com`, `--proxy 127.0.0.1 ${options}`);
      const dave = phone("dave", "--password secret --call carol");
      await baresip.next("CALL_INCOMING");
      baresip.send("accept");
      await until("two seconds of voice", () => baresip.recording() && statSync(baresip.recording()).size > 32_000);
      baresip.send("hangup");
      await dave.ended();
      baresip.send("dial", "nobody");
      await baresip.next("CALL_CLOSED");
      await baresip.next("CALL_CLOSED");
      await phone("erin", "--password wrong --call carol").ended();
    });
    assert.deepEqual(
      calls.map(({ from, status }) => `${from} ${status}`),
      ["dave 200", "carol 404"],
    );
    // A busy machine makes real jitter and gaps.
    const told = findings.filter(({ kind }) => kind !== "jitter" && kind !== "voice-gap").map(({ text }) => text);
    assert.equal(told.length, 2, told.join("\n"));
    assert.match(told[0], /^proxy refused the call from carol to nobody, with 404/);
    assert.match(told[1], /^proxy refused to register erin, with 401/);
  },
);

benchTest("a run on real sockets, whose nodes share one address, has its roles and its gap", [], async (bench) => {
  const run = JSON.parse((await bench.baton("run srvcc-active --real --out real --json").ended()).stdout);
  const { stdout } = await bench.baton("show real/trace.pcap").ended();
  const names = Array.from(/^Hosts: .*/m.exec(stdout)[0].matchAll(/[:,] (.+?) is /g), ([, name]) => name);
  assert.deepEqual(names.sort(), ["AS", "HSS", "I-CSCF", "MME", "MSC", "P-CSCF", "S-CSCF", "alice", "bob"]);
  const gapMs = Number(/alice calls \S+ 200, voice gap (\d+) ms/.exec(stdout)[1]);
  assert.ok(gapMs >= 80, `${gapMs} ms, and the run had ${run.voiceGapMs}`);
});

test.run();

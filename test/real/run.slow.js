// `baton run --real`: a lab of its own, a lab in several processes, and devices on the broker.
import { existsSync, readFileSync } from "node:fs";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { caseFile } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { toneWav } from "../support/tones.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

await enterNamespace();

const steps = (...lines) => `steps:\n${lines.map((line) => `  - ${line}\n`).join("")}`;
const resultOf = (bench) => JSON.parse(readFileSync(bench.path("out/result.json")));

benchTest(
  "a scenario writes the same files, and takes other ports if a lab runs already",
  ["tshark", "xmllint"],
  async (bench) => {
    await bench.net("--no-web");
    const { status, output } = await bench
      .baton("run", caseFile("office"), "--real --out out --junit junit.xml")
      .ended();
    assert.equal(status, 0, output);
    assert.match(output, /486 Busy Here[^]*Passed: office on real sockets; (\d+) of \1 expectations met/);
    assert.deepEqual([resultOf(bench).real, resultOf(bench).passed], [true, true]);
    assert.match(readFileSync(bench.path("out/report.html"), "utf8"), /--real/);
    assert.match(readFileSync(bench.path("junit.xml"), "utf8"), /<testsuite name="office" tests="\d\d" failures="0"/);
    const packets = readCapture(readFileSync(bench.path("out/trace.pcap")), ["udp.port"]);
    assert.deepEqual(faultsOf(packets), []);
    assert.ok(packets.some((packet) => /REGISTER/.test(packet.info) && packet["udp.port"].includes("15060")));
    assert.equal(packets.filter(({ info }) => /REGISTER.*remove 1 binding/.test(info)).length > 4, true);
  },
);

benchTest(
  "a roamer's handover keeps its voice with the visited network in another process",
  ["tshark"],
  async (bench) => {
    bench.write("lab.yaml", "networks: [visited]\n");
    const visited = bench.baton("net --lab lab.yaml --only visited --pcap visited.pcap");
    const run = await bench.baton("run roaming-visited-s6a --real --lab lab.yaml --without visited --out out").ended();
    assert.equal(run.status, 0, run.output);
    assert.match((await visited.stop()).output, /V-MSC +127\.0\.0\.1:8264, Sv 8267\n/);
    assert.match(visited.output, /visited\.sccas moving the call to the circuit/);
    const { voiceGapMs, expectations } = resultOf(bench);
    assert.ok(voiceGapMs >= 80, `the radio is deaf for 100 ms, and the gap was ${voiceGapMs}`);
    assert.ok(expectations.some(({ text, passed }) => text === "bob hears alice" && passed));
    for (const file of ["out/trace.pcap", "visited.pcap"]) {
      const packets = readCapture(readFileSync(bench.path(file)));
      assert.deepEqual(faultsOf(packets), [], file);
      assert.ok(packets.some(({ protocols }) => /rtp/.test(protocols)));
    }
  },
);

benchTest(
  "a party may be a phone on the broker, under another name, and Ctrl-C leaves nothing behind",
  [],
  async (bench) => {
    await bench.net("--no-web");
    bench.write("tone.wav", toneWav(1300, 1));
    const door = bench.phone(
      `sip:dave@${DOMAIN} --password dave-test --play tone.wav --broker mqtt://127.0.0.1 --device door`,
    );
    await door.next("registered");
    bench.write("lab.yaml", "parties:\n  bob: { device: door }\n");
    const call = [
      "bob: { dial: alice }",
      "expect: { alice: ringing }",
      "alice: answer",
      "expect: { bob: active, voice: [alice, bob] }",
    ];
    const handover = [
      "alice: { handover: cs }",
      "expect: { alice: U10, gap: 2s }",
      'alice: { dtmf: "5" }',
      'expect: { bob: { digits: "5" } }',
    ];
    bench.write("call.yaml", steps(...call, ...handover, "wait: 60s"));
    const run = bench.baton("run call.yaml --real --lab lab.yaml --without home --out out");
    await door.next("dtmf");
    assert.equal((await run.stop()).status, 1);
    assert.match(run.output, /Seen: it was interrupted/);
    assert.ok(resultOf(bench).voiceGapMs >= 80);
    await door.next("ended");
    assert.equal((await bench.ctl("msc status")).calls, 0);
    await until("the end of her bindings", async () => (await bench.ctl("scscf bindings alice")).bindings.length === 0);
  },
);

benchTest("a core or a node that does not answer is named within seconds", [], async (bench) => {
  bench.write(
    "lab.yaml",
    "sipPort: 25060\ncore: { proxy: '127.0.0.1:5999' }\nsubscribers: [{ user: one, password: hush-hush }]\n",
  );
  const [core, node] = await Promise.all([
    bench.baton("run register --real --lab lab.yaml --out out").ended(),
    bench.baton("run register --real --node icscf=127.0.0.2:5070 --out other").ended(),
  ]);
  assert.deepEqual([core.status, node.status], [1, 1]);
  assert.match(core.output, /Failed: every phone registers\n +Seen: the core at 127\.0\.0\.1:5999 does not answer/);
  assert.match(node.output, /Seen: the I-CSCF at 127\.0\.0\.2:5070 does not answer/);
  assert.ok(resultOf(bench).expectations[0].at < 9000);
});

benchTest(
  "a step that the lab cannot do is refused with file, line and cause, before anything is sent",
  [],
  async (bench) => {
    const accounts = "subscribers: [{ user: a, password: x }, { user: b, password: y }]\n";
    bench.write("core.yaml", `core: { proxy: 127.0.0.1 }\n${accounts}parties: { echo: { number: 600 } }\n`);
    bench.write(
      "own.yaml",
      `${accounts}nodes: { hss: { port: 3868, outside: on } }\nparties: { door: { device: door } }\n`,
    );
    const cases = [
      [
        "core",
        steps("a: { dial: b }", "a: { handover: cs }"),
        /s0\.yaml:3: This lab cannot play "a loses LTE": the core is someone else's, and has no MME of ours\./,
      ],
      ["core", steps("expect: { msc: idle }"), /s1\.yaml:2: This lab cannot check "msc is idle": .* no MSC of ours/],
      [
        "core",
        steps("a: { dial: echo }", "echo: hold"),
        /s2\.yaml:3: .*"echo holds": echo is a number that someone else answers/,
      ],
      ["core", steps("x: { dial: y }", "z: answer"), /s3\.yaml:3: z needs an account/],
      ["core", `settings: { ims.anchoring: off }\n${steps("a: refresh")}`, /s4\.yaml:1: ims\.anchoring has no effect/],
      ["core", `phones: { a: { network: abroad } }\n${steps("a: refresh")}`, /s5\.yaml:1: This lab cannot set up a: /],
      ["own", steps("hss: { withdraw: a }"), /s6\.yaml:2: .*the HSS is someone else's/],
      ["own", steps("a: { handover: cs }"), /s7\.yaml:2: .*a has no radio/],
      ["own", steps("expect: { ringback: door }"), /s8\.yaml:2: .*door is a device that the lab does not run/],
      ["own", steps("a: refresh", "lab: check"), /s9\.yaml:3: .*it needs virtual time/],
    ];
    for (const [at, [lab, scenario, cause]] of cases.entries()) {
      bench.write(`s${at}.yaml`, scenario);
      const { status, output } = await bench.baton(`run register s${at}.yaml --real --lab ${lab}.yaml`).ended();
      assert.deepEqual([status, cause.test(output), existsSync(bench.path("out"))], [2, true, false], output);
    }
  },
);

test.run();

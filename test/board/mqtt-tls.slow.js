// MQTT over TLS: the embedded broker against OpenSSL's client, and what a board's bus asks of its TLS.
import { spawn } from "node:child_process";
import mqtt from "mqtt-packet";
import { prepareEngine } from "#host-sim/platform/xs/engine.js";
import { benchTest, until } from "../support/bench.js";
import { authority } from "../support/certificates.js";
import { enterNamespace } from "../support/namespace.js";
import { firstMissing } from "../support/needs.js";
import { assert, test } from "../support/test.js";
import { testBoard } from "./support.js";

if (!firstMissing(["xs"])) await prepareEngine("xs");
await enterNamespace();

const LAB = "version: 1\nbroker:\n  users:\n    operator: { password: change-me }\n";
const CREATION = { stackSlots: 640, capBytes: 65536 };

benchTest(
  "the embedded broker takes TLS with its users' passwords, and baton ctl checks its certificate",
  ["openssl"],
  async (bench) => {
    const ca = authority(bench.folder);
    const { chain, key } = ca.issue("IP:127.0.0.1");
    bench.write("lab.yaml", LAB);
    const net = await bench.net(`--lab lab.yaml --no-web --tls-cert ${chain} --tls-key ${key} --broker-tls-port 8883`);
    assert.match(net.output, /mqtt:\/\/127.0.0.1:1883, TLS 8883/);

    for (const [password, returnCode] of [
      ["change-me", 0],
      ["a wild guess", 5],
    ]) {
      const flags = `s_client -quiet -tls1_2 -verify_return_error -CAfile ${ca.certificate} -connect 127.0.0.1:8883`;
      const client = spawn("openssl", flags.split(" "));
      bench.cleanups.push(() => client.kill());
      const [parser, packets] = [mqtt.parser(), []];
      parser.on("packet", (packet) => packets.push(packet));
      client.stdout.on("data", (bytes) => parser.parse(bytes));
      client.stdin.write(mqtt.generate({ cmd: "connect", clientId: "a", username: "operator", password }));
      assert.equal((await until("a CONNACK", () => packets[0])).returnCode, returnCode);
    }

    const ask = (host) =>
      bench.baton(`ctl msc status --timeout 20 --broker mqtts://operator:change-me@${host}:8883`).ended();
    bench.env = { NODE_TLS_REJECT_UNAUTHORIZED: "0" };
    assert.match((await ask("127.0.0.1")).output, /cannot reach the broker.*BATON_BROKER_CA/);
    bench.env = { BATON_BROKER_CA: ca.certificate };
    assert.equal((await ask("127.0.0.1")).status, 0);
    assert.match((await bench.baton("net --broker-tls-port 8883").ended()).output, /needs --tls-cert/);
  },
);

testBoard(
  "a board asks for the broker's name on port 8883, says why TLS failed, and never goes without it",
  (bench) => {
    bench.powerOn("app-mqtts", {}, { hasTls: true }, CREATION);
    bench.untilLine(/connected to the broker/);
    assert.deepEqual(bench.texts(/^tls|^warning/), [
      "tls to 203.0.113.1:8883 as broker.example",
      "warning: the broker broker.example failed at TLS: its certificate has expired; next try in 0.5 s",
      "tls to 203.0.113.1:8883 as broker.example",
    ]);
    bench.powerOn("app-mqtts", {}, {}, CREATION);
    bench.untilLine(/needs TLS, which this build does not have/);
    bench.run(2000);
    assert.equal(bench.broker.logins.length, 1);
  },
);

test.run();

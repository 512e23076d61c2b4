// A share of the built-in scenarios on real sockets: some of each family. `baton run NAME --real` plays any other.
import { readFileSync } from "node:fs";
import { benchTest } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

await enterNamespace();

const SHARE = [
  "circuit-calls",
  "emergency-srvcc",
  "register-replace",
  "roaming-change-network",
  "roaming-forged-stn",
  "srvcc-alerting-incoming",
  "srvcc-two-calls",
  "transfer-back-from-cs",
  "transfer-partial",
  "xml-version-convert",
];

for (const name of SHARE) {
  benchTest(`${name} passes on real sockets, and is clean in tshark`, ["tshark"], async (bench) => {
    const { status, output } = await bench.baton("run", name, "--real --out out").ended();
    assert.equal(status, 0, output.slice(-1500));
    assert.deepEqual(faultsOf(readCapture(readFileSync(bench.path("out/trace.pcap")))), []);
  });
}

test.run();

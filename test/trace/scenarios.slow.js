import { recordScenario } from "../support/record.js";
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { condense } from "#host-sim/trace/ladder/lines.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { renderReport } from "#host-sim/trace/report/report.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "./tshark.js";

const record = async (name, options) => (await recordScenario(loadScenario(name), options)).recording;

for (const name of builtInNames()) {
  test(`the capture of ${name} is clean, and the ladder has the SIP that tshark finds`, ["tshark"], async () => {
    const recording = await record(name);
    const packets = readCapture(toPcap(recording), ["sip.Call-ID"]);
    assert.deepEqual(faultsOf(packets), []);
    const hops = recording.ladder.rows.filter(({ sip }) => sip);
    assert.ok(hops.length > 0);
    assert.deepEqual(
      hops.map(({ dialog }) => dialog),
      packets.flatMap((packet) => packet["sip.Call-ID"].split(",")[0] || []),
    );
  });
}

for (const seed of [1, 2, 3]) {
  test(`a handover under loss is clean and shows every protocol, with seed ${seed}`, ["tshark"], async () => {
    const recording = await record("srvcc-active", { seed, settings: { "link.loss": 0.05 } });
    assert.ok(recording.events.some(({ lost }) => lost));
    const packets = readCapture(toPcap(recording));
    assert.deepEqual(faultsOf(packets), []);
    const layers = new Set(packets.flatMap(({ protocols }) => protocols.split(":")));
    for (const layer of ["sip", "sdp", "rtp", "diameter", "gtpv2", "nas-eps", "gsm_a.dtap"]) {
      assert.ok(layers.has(layer), layer);
    }
  });
}

test("condensing loses no hop but upkeep, and shows none twice", async () => {
  const ladder = (await record("srvcc-active", { settings: { "link.loss": 0.05 } })).ladder;
  const shown = condense(ladder).flatMap(({ rows }) => rows ?? []);
  assert.deepEqual(
    shown.sort((a, b) => a - b),
    ladder.rows.flatMap(({ kind, routine, lost }, place) => (kind === "message" && (!routine || lost) ? place : [])),
  );
});

test("an action stands after the state that it waited for, in the same millisecond", async () => {
  const texts = condense((await record("call")).ladder).flatMap(({ text }) => text ?? []);
  assert.ok(texts.lastIndexOf("registered") < texts.indexOf("alice dials bob"));
  assert.equal(texts[texts.indexOf("alice dials bob") + 1], "dialing");
});

test("no key that tshark finds in a registration is in its report", ["tshark"], async () => {
  const recording = await record("register");
  const fields = ["diameter.Confidentiality-Key", "diameter.Integrity-Key", "sip.auth.ck", "sip.auth.digest.response"];
  const packets = readCapture(toPcap(recording), fields);
  const report = renderReport(recording);
  for (const field of fields) {
    const keys = packets.flatMap((packet) => packet[field].match(/[0-9a-f]{32}/g) ?? []);
    assert.ok(keys.length > 0, field);
    for (const key of keys) assert.ok(!report.includes(key), field);
  }
});

test.run();

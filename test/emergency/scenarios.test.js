// What xmllint and tshark make of the emergency and XML scenarios.
import { fileURLToPath } from "node:url";
import { recordScenario } from "../support/record.js";
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { schemaNamed, validate } from "../support/xmllint.js";
import { readCapture } from "../trace/tshark.js";
import { SAMPLE } from "./support.js";

const SAMPLE_XSD = fileURLToPath(new URL("../../host-sim/nodes/versions/sample-2.5.xsd", import.meta.url));
const SCENARIOS = builtInNames().filter((name) => /^(emergency|xml)-/.test(name));
const record = async (name) => (await recordScenario(loadScenario(name))).recording;

test("every body that the scenarios send is valid by its schema", ["xmllint", "data"], async () => {
  const bodies = new Set();
  for (const name of SCENARIOS)
    for (const { text } of sipIn((await record(name)).events))
      for (const [body] of text.matchAll(/<\?xml[^>]*><ims-3gpp.*/g)) bodies.add(body);
  const kinds = new Set();
  for (const input of bodies) {
    validate(input, input.includes(SAMPLE) ? SAMPLE_XSD : schemaNamed("3gpp-ims"));
    kinds.add(/ version="([\d.]+)"><([\w-]+)/.exec(input).slice(1).join(" "));
  }
  const versionOne = ["1 alternative-service", "1 service-info", "1.1 alternative-service", "1.1 service-info"];
  assert.deepEqual([...kinds].sort(), [...versionOne, "2.5 alternative", "2.5 info"]);
});

test(
  "tshark reads the emergency list, the category, the Sv flag and the IMEI as they were meant",
  ["tshark"],
  async () => {
    const found = async (name, ...fields) =>
      readCapture(toPcap(await record(name)), fields).flatMap((packet) =>
        packet[fields[0]] ? fields.map((field) => packet[field]).join(" ") : [],
      );
    const [police, fire] = [1, 3].map((bit) => `gsm_a.dtap.serv_cat_b${bit}`);
    assert.match(
      (await found("emergency-ims", "gsm_a.dtap.emergency_bcd_num", police, fire))[0],
      /^119 (0 1|False True)$/,
    );
    assert.match((await found("emergency-380-cs", police, fire)).join(), /^(1 0|True False)$/);
    assert.match((await found("emergency-srvcc", "gtpv2.mei", "gtpv2.sv_emind")).join(), /^001010000000010 (1|True)$/);
  },
);

test.run();

// The anchor with peers that have none of our private additions, and no more than the standard asks of them.
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { DOMAIN, openLab, PAT, PCSCF, pat as registeredPat, sipIn } from "../support/lab.js";
import { failuresOf, recordScenario, scenarioOf } from "../support/record.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

const SRVCC = builtInNames().filter((name) => name.startsWith("srvcc-"));
const ICSCF = { address: "192.0.2.2", port: 5060 };
const TALK = ["bob: { dial: alice }", "expect: { alice: ringing }", "alice: answer", "expect: { voice: [alice, bob] }"];

for (const plain of ["phone", "msc", "anchor", "all"]) {
  test(`every srvcc- scenario passes with srvcc.plain=${plain}, in either profile`, async () => {
    for (const [at, name] of SRVCC.entries()) {
      const settings = { "srvcc.plain": plain, "srvcc.profile": at % 2 ? "state-in-200" : "ts24237" };
      assert.deepEqual(failuresOf(await recordScenario(loadScenario(name), { settings })), [], name);
    }
  });
}

test("with every side plain, the wire holds nothing private, and is clean in tshark", ["tshark"], async () => {
  const settings = { "srvcc.plain": "all", "srvcc.profile": "state-in-200" };
  for (const name of SRVCC) {
    const { recording } = await recordScenario(loadScenario(name), { settings });
    assert.deepEqual(
      sipIn(recording.events).flatMap(({ text }) => text.match(/^.*(baton|@invalid).*$/gim) ?? []),
      [],
      name,
    );
    if (/two-calls|alerting-incoming|cancelled/.test(name))
      assert.deepEqual(faultsOf(readCapture(toPcap(recording))), [], name);
  }
});

test("a roamer's call outlives its handover at a plain visited anchor, which cannot name it to the home anchor", async () => {
  const steps = [
    ...TALK,
    "alice: { handover: cs }",
    "expect: { alice: U10 }",
    "wait: 45s",
    "expect: { voice: [alice, bob] }",
  ];
  const run = await recordScenario(scenarioOf(steps, "phones: { alice: { network: visited }, bob: }"), {
    settings: { "srvcc.plain": "anchor" },
  });
  assert.deepEqual(failuresOf(run), []);
  assert.ok(
    sipIn(run.recording.events).some(
      ({ to, text }) => to === "visited.sccas" && text.startsWith("INVITE tel:+1555552"),
    ),
  );
});

/** Pat, a phone with no feature tags, is in a call with Bob. A scripted MSC stands at the address of ours. */
function plainCall(phones = ["bob"]) {
  const opened = openLab(phones, {}, [PAT]);
  const { lab, play } = opened;
  const pat = registeredPat(lab);
  const dialog = pat.newDialog("tel:+15555501001", `sip:pat@${DOMAIN}`);
  pat.send(pat.write("INVITE", "tel:+15555501001", { dialog, body: audio(pat.address) }), PCSCF);
  play("expect: { bob: ringing }", "bob: answer");
  const call = pat.dialogOf(pat.expect(200, "INVITE"));
  pat.send(pat.write("ACK", call.target, { dialog: call, cseq: 1 }), PCSCF);
  const host = lab.hosts.get("msc");
  const msc = new ScriptedPeer({ scheduler: lab.network.scheduler, addHost: () => host }, host.address, { port: 5070 });
  const transfer = (number = PAT.msisdn) => {
    const headers = [`P-Asserted-Identity: <tel:+${number}>`];
    msc.send(msc.write("INVITE", "tel:+15555509999", { headers, body: audio("192.0.2.8") }), ICSCF);
  };
  const loseBearer = () =>
    pat.send(pat.write("BYE", call.target, { dialog: call, headers: ["Reason: SIP;cause=503"] }), PCSCF);
  return { ...opened, pat, msc, transfer, loseBearer };
}

test("a phone with no feature tags has its active call handed over", () => {
  const { msc, transfer, sent } = plainCall();
  transfer();
  assert.match(msc.expect(200, "INVITE").text, /c=IN IP4 198\.51\.100\.11/);
  assert.equal(sent("pcscf", /^INVITE [^]*c=IN IP4 192\.0\.2\.8/).length, 1);
});

test("a tablet's call is not taken for that of a phone which shows its feature tags", () => {
  const { phones } = scenarioOf(
    ["wait: 0"],
    "phones: { alice: { imei: '352099001761481' }, tablet: { subscriber: alice, imei: '352099001761499' }, bob: }",
  );
  const { play } = openLab(phones);
  play("tablet: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "alice: { handover: cs }", "wait: 2s");
  play("expect: { alice: [circuit, idle], msc: idle, voice: [tablet, bob] }");
});

test("a BYE with cause 503 keeps the far end for the MSC's INVITE, and for 8 s if none comes", () => {
  const handedOver = plainCall();
  handedOver.loseBearer();
  handedOver.play("wait: 3s", "expect: { bob: active }");
  handedOver.transfer();
  const accepted = handedOver.msc.dialogOf(handedOver.msc.expect(200, "INVITE"));
  handedOver.msc.send(handedOver.msc.write("ACK", accepted.target, { dialog: accepted, cseq: 1 }), {
    address: "192.0.2.4",
    port: 5060,
  });
  handedOver.play("wait: 15s", "expect: { bob: active }");

  const { loseBearer, play } = plainCall();
  loseBearer();
  play("wait: 7500ms", "expect: { bob: active }", "expect: { bob: { ended: failure }, within: 1s }");
});

test("with the P-CSCF's BYE for a lost bearer, every call of the phone goes on", async () => {
  const run = await recordScenario(loadScenario("srvcc-held-and-active"), { settings: { "ims.lostBearer": "bye" } });
  assert.deepEqual(failuresOf(run), []);
  assert.equal(
    sipIn(run.recording.events).filter(({ from, text }) => from === "pcscf" && /^BYE [^]*cause=503/.test(text)).length,
    2,
  );
});

test("Refer-To carries the second call's SDP and its asserted identity", async () => {
  const { recording } = await recordScenario(loadScenario("srvcc-held-and-active"));
  const refer = sipIn(recording.events).find(({ from, text }) => from === "sccas" && text.startsWith("REFER"));
  const headers = new URLSearchParams(/^Refer-To: <[^?]*\?(.*)>/m.exec(refer.text)[1].replaceAll("+", "%2B"));
  assert.match(headers.get("P-Asserted-Identity"), /\+15555501002/);
  assert.equal(headers.get("Content-Type"), "application/sdp");
  assert.match(headers.get("body"), /^v=0[^]*m=audio \d+ RTP\/AVP [^]*a=sendonly/);
});

test("a successful handover raises no warning, and repeats nothing into the void", async () => {
  for (const name of ["srvcc-active", "srvcc-alerting-incoming", "srvcc-alerting-outgoing", "srvcc-two-calls"]) {
    const scenario = loadScenario(name);
    const at = scenario.steps.findLastIndex(({ command }) => command?.name === "hangup");
    for (const steps of [scenario.steps, scenario.steps.slice(0, at)]) {
      const { recording } = await recordScenario({ ...scenario, steps: [...steps, { kind: "wait", ms: 60_000 }] });
      const isAmiss = (row) => row.kind === "warning" || row.repeat;
      assert.deepEqual(
        recording.ladder.rows.filter(isAmiss).map(({ node, from, text, label }) => `${node ?? from} ${text ?? label}`),
        [],
        name,
      );
    }
  }
});

test("a withheld caller is anonymous in the anchor's dialog events", () => {
  const { phones } = scenarioOf(["tablet: list"], "phones: { alice:, tablet: { subscriber: alice }, bob: }");
  const { lab, play, sent } = openLab(phones);
  lab.command("bob", { command: "dial", to: "+15555501001", privacy: true });
  play(
    "expect: { alice: ringing }",
    "alice: answer",
    "wait: 200ms",
    "tablet: list",
    "expect: { tablet: { lists: voice } }",
  );
  const [notify] = sent("sccas", /^NOTIFY /);
  assert.deepEqual(
    [/anonymous@anonymous\.invalid/.test(notify.text), /15555501003|sip:bob/.test(notify.text)],
    [true, false],
  );
});

test("three phones in a ring of calls that all leave LTE at once do not wait for each other", async () => {
  const steps = [
    ...["bob: { dial: dave }", "carol: { dial: bob }", "dave: { dial: carol }", "wait: 1s"],
    ...["bob", "dave", "carol"].map((phone) => `${phone}: { handover: cs }`),
    "expect: { msc: [N4, N4, N4, N7, N7, N7], within: 3s }",
  ];
  assert.deepEqual(failuresOf(await recordScenario(scenarioOf(steps))), []);
});

test.run();

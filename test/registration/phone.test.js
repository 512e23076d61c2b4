// The phone's flows: its instance id, its keep-alives, and what it does when the network ends a registration.
import { recordScenario } from "../support/record.js";
import { instanceId } from "#firmware/sip/flows/instance.js";
import { flows } from "#firmware/ue/features/flows/flows.js";
import { regEvent } from "#firmware/ue/features/reg-event.js";
import { builtInNames, loadScenario, parseScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { newNetwork, PEER, PHONE, PHONE_URI, phoneAndPeer } from "../sip/bench-phone.js";
import { openLab, sipIn } from "../support/lab.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { schemaNamed, validate } from "../support/xmllint.js";
import { readCapture } from "../trace/tshark.js";
import { IMEI, IMEI_URN } from "./support.js";

const TWO_FLOWS = { imei: IMEI, further: [{ transport: "tcp" }] };
const UUID = /^urn:uuid:[0-9a-f]{8}-[0-9a-f]{4}-[34][0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;

function open(options = {}, settings = {}) {
  const opened = openLab([{ name: "alice", flows: TWO_FLOWS, regEvent: true, ...options }, "bob"], settings);
  opened.play("wait: 500ms");
  return opened;
}

/** A phone whose registrar is a scripted peer. `accept` answers the next REGISTER. */
function scripted(options, ...headers) {
  const bench = phoneAndPeer({ account: { register: true }, ...options });
  function accept() {
    const request = bench.peer.expect("REGISTER");
    bench.peer.respond(request, 200, { headers: [`Contact: ${request.line("Contact")};expires=3600`, ...headers] });
    bench.peer.wait(5);
    return request;
  }
  return { ...bench, accept };
}

function assertValid(documents) {
  assert.ok(documents.length > 0);
  for (const input of new Set(documents)) validate(input, schemaNamed("reginfo"));
}

const reginfoIn = (events) => sipIn(events).flatMap(({ text }) => /<\?xml[^]*<\/reginfo>/.exec(text)?.[0] ?? []);

test("the instance id is the IMEI, or a UUID that stays the same and shows nothing", () => {
  const network = newNetwork();
  const [one, two] = [1, 2].map((at) => network.addHost({ name: `host${at}`, address: `192.0.2.${at}` }));
  assert.equal(instanceId(one, { imei: IMEI, mac: "02:00:00:00:00:01" }), IMEI_URN);
  assert.equal(instanceId(one, { mac: "02:00:00:00:00:0A" }), instanceId(two, { mac: "02-00-00-00-00-0a" }));
  const sources = [{ mac: "02:00:00:00:00:01" }, { mac: "02:00:00:00:00:02" }, { imsi: "001010000000001" }, {}];
  const ids = sources.map((source) => instanceId(one, source));
  for (const id of ids) assert.match(id, UUID);
  assert.deepEqual(
    sources.map((source) => instanceId(one, source)),
    ids,
  );
  assert.equal(new Set([...ids, instanceId(two, {})]).size, 5);
});

test("bad flows are refused with their cause", () => {
  assert.throws(() => scripted({ flows: flows({ imei: "12" }) }), /IMEI is 14 or 15 digits/);
  assert.throws(() => scripted({ flows: flows({ further: [{}, {}, {}] }) }), /at most 3 flows/);
  const { phone } = scripted({ flows: flows() });
  assert.equal(phone.setFlowOpen(2, true), "this phone has no flow 2");
});

test("both flows stay up for hours on their keep-alives", () => {
  const { lab, events, sent, logOf } = open();
  lab.run(2 * 3600_000);
  const pings = (kind, isPing) =>
    events.filter((each) => each.kind === kind && each.from === "alice" && isPing(each.bytes));
  for (const flow of [pings("datagram", (bytes) => bytes[0] === 0), pings("segment", (bytes) => bytes.length === 4)]) {
    const gaps = flow.slice(1).map(({ at }, index) => at - flow[index].at);
    assert.ok(gaps.length > 250 && gaps.filter((gap) => gap < 20_000 || gap > 25_100).length <= 2);
  }
  assert.deepEqual(
    logOf("alice").filter((line) => line.includes("flow is dead")),
    [],
  );
  assert.equal(sent("alice", /^SUBSCRIBE/).length, 2);
});

for (const flow of [1, 2]) {
  test(`flow ${flow} is found dead, tries at least once a minute, and recovers`, () => {
    const { lab, play, logOf, events } = open();
    lab.setCoverage("alice", flow, false);
    play("wait: 36s", `expect: { alice: { flows: [${3 - flow}] } }`);
    assert.match(logOf("alice").join("\n"), RegExp(`flow ${flow}: the flow is dead: no answer to a keep-alive`));
    play("bob: { dial: alice }", "wait: 7s", "alice: answer", "expect: { voice: [alice, bob] }", "alice: hangup");
    lab.run(1800_000);
    const tries = events.filter(({ kind, text }) => kind === "log" && text.startsWith(`flow ${flow}: `));
    const gaps = tries.slice(1).map(({ at }, index) => at - tries[index].at);
    assert.ok(gaps.length >= 5 && gaps.slice(-5).every((gap) => gap > 16_000 && gap < 65_000), String(gaps));
    lab.setCoverage("alice", flow, true);
    play("wait: 60s", "expect: { alice: { flows: [1, 2] } }");
  });
}

test("after 439 the first flow registers without a reg-id, and the second stays closed", () => {
  const { play, logOf } = open({}, { "ims.outbound": "off" });
  play("expect: { alice: { flows: [1] } }", "bob: { dial: alice }", "expect: { alice: ringing }");
  assert.ok(logOf("alice").includes("flow 2 stays closed: the network does not take a reg-id"));
});

for (const derive of ["user", "domain"]) {
  test(`identities derived by ${derive} prove the card's key, also in the short flow`, () => {
    const { play, sent } = open({ flows: { ...TWO_FLOWS, derive, shortFlow: true } }, { "ims.outbound": "off" });
    play("expect: { alice: { flows: [1, 2], bindings: [new, additional], challenges: 1 } }");
    assert.match(
      sent("alice", /^REGISTER/).at(-1).text,
      derive === "user" ? /username="001010000000001-002@ims\./ : /username="001010000000001@.*network\.002\.org"/,
    );
  });
}

test("derived flows with reg-ids send both, and after 439 each goes on without its reg-id", () => {
  const flows = { ...TWO_FLOWS, derive: "user", regId: true };
  const claims = ({ play, sent }) => {
    play("expect: { alice: { flows: [1, 2], bindings: [new, additional] } }");
    const answers = sent("alice", /^REGISTER[^]*response="\w/);
    return answers.map(({ text }) => `${/username="\d+(-\d+)@/.exec(text)[1]} ${/reg-id=\d/.exec(text)?.[0]}`);
  };
  assert.deepEqual(claims(open({ flows })), ["-001 reg-id=1", "-002 reg-id=2"]);
  assert.deepEqual(claims(open({ flows }, { "ims.outbound": "off" })), ["-001 undefined", "-002 undefined"]);
});

test(
  "tshark finds each instance and reg-id on Cx, and the verdicts, only when the HSS judges",
  ["tshark"],
  async () => {
    const onCx = async (decider) => {
      const settings = { "ims.derivedDecider": decider };
      const { result, recording } = await recordScenario(loadScenario("register-derived-with-reg-id"), { settings });
      assert.ok(result.passed);
      const packets = readCapture(toPcap(recording), ["diameter.Contact", "diameter.Reason-Info"]);
      const contacts = packets.map((packet) => Buffer.from(packet["diameter.Contact"], "hex").toString());
      return {
        flows: [
          ...new Set(contacts.flatMap((text) => /imei:\d+-(\d+)-0>";reg-id=(\d)/.exec(text)?.slice(1).join(" ") ?? [])),
        ],
        verdicts: packets.flatMap((packet) => packet["diameter.Reason-Info"] || []),
      };
    };
    assert.deepEqual(await onCx("hss"), {
      flows: ["176148 1", "176148 2", "176150 1"],
      verdicts: ["new", "additional", "new", "replacing"],
    });
    assert.deepEqual(await onCx("scscf"), { flows: [], verdicts: [] });
  },
);

test("the other party never sees the IMEI", () => {
  const { play, events } = open();
  play("alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "wait: 200ms", "bob: hangup", "wait: 200ms");
  play("bob: { dial: alice }", "expect: { alice: ringing }", "alice: answer", "expect: { voice: [alice, bob] }");
  assert.ok(sipIn(events).some(({ from, text }) => from === "alice" && /^INVITE[^]*^Contact: .*;gr=/m.test(text)));
  assert.ok(sipIn(events).every(({ to, text }) => to !== "bob" || !/imei|176148/.test(text)));
});

test("a public GRUU that holds the IMEI is passed over for the temporary one", () => {
  const { peer, phone } = scripted({ flows: flows({ imei: IMEI }) });
  const request = peer.expect("REGISTER");
  const gruus = `pub-gruu="sip:door@${PEER};gr=${IMEI_URN}";temp-gruu="sip:t1@${PEER};gr"`;
  peer.respond(request, 200, { headers: [`Contact: ${request.line("Contact")};${gruus}`, `Path: <sip:${PEER};lr>`] });
  peer.wait(5);
  phone.dial("desk");
  assert.equal(peer.expect("INVITE").line("Contact"), `<sip:t1@${PEER};gr>`);
});

test("a call that is forked to both flows rings once, even if it has ended before the second fork comes", () => {
  for (const endsFirst of [false, true]) {
    const { peer, phone, accept, events } = scripted({ flows: flows({ further: [{}] }) }, "Require: outbound");
    accept();
    accept();
    const fork = { dialog: peer.newDialog(PHONE_URI), cseq: 1, body: audio(PEER) };
    peer.send(peer.write("INVITE", PHONE_URI, fork), PHONE);
    peer.expect(180);
    if (endsFirst) phone.calls[0].reject();
    peer.send(peer.write("INVITE", PHONE_URI, fork), { ...PHONE, port: 5062 });
    peer.expect(482);
    assert.equal(events.filter(({ event }) => event === "incoming").length, 1);
  }
});

for (const [event, attributes, seconds] of [
  ["shortened", 'state="active" expires="30"', 0],
  ["deactivated", 'state="terminated"', 0],
  ["expired", 'state="terminated"', 0],
  ["probation", 'state="terminated" retry-after="90"', 90],
  ["rejected", 'state="terminated"', undefined],
  ["unregistered", 'state="terminated"', undefined],
]) {
  test(`told "${event}", the phone registers again ${seconds === undefined ? "only when asked" : `in ${seconds} s`}`, () => {
    const { peer, phone, accept } = scripted({ regEvent });
    accept();
    const subscribe = peer.expect("SUBSCRIBE");
    peer.respond(subscribe, 200, { headers: ["Expires: 600000"] });
    const dialog = peer.dialogOf(subscribe);
    const notify = (uri) => {
      const contact = `<contact id="c" event="${event}" ${attributes}><uri>${uri}</uri></contact>`;
      const body = `<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="${dialog.cseq}" state="partial"><registration aor="sip:door@${PEER}" id="r" state="active">${contact}</registration></reginfo>`;
      const headers = ["Event: reg", "Subscription-State: active", "Content-Type: application/reginfo+xml"];
      peer.send(peer.write("NOTIFY", PHONE_URI, { dialog, headers, body }), PHONE);
      return peer.expect(200, "NOTIFY").at;
    };
    const nextRegister = () => peer.unread.find(({ method }) => method === "REGISTER");
    notify("sip:door@192.0.2.99");
    peer.wait(1000);
    assert.ok(phone.isRegistered && !nextRegister(), "another device's news is not its own");
    const toldAt = notify(PHONE_URI);
    assert.equal(phone.isRegistered, event === "shortened");
    peer.wait(7200_000, nextRegister);
    assert.equal(nextRegister() && Math.round((nextRegister().at - toldAt) / 1000), seconds);
    if (seconds === undefined) phone.refresh();
    accept();
    assert.ok(phone.isRegistered);
  });
}

test("a network that ends each registration as it is made is asked ever more seldom", () => {
  const { peer, accept } = scripted({ regEvent });
  const times = [1, 2, 3, 4, 5].map(() => {
    const { at } = accept();
    const subscribe = peer.expect("SUBSCRIBE");
    const body = `<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="0" state="full"><registration aor="sip:door@${PEER}" id="r" state="terminated"/></reginfo>`;
    const headers = ["Event: reg", "Subscription-State: active", "Content-Type: application/reginfo+xml"];
    peer.respond(subscribe, 200);
    peer.send(peer.write("NOTIFY", PHONE_URI, { dialog: peer.dialogOf(subscribe), headers, body }), PHONE);
    return at;
  });
  const gaps = times.slice(1).map((at, index) => at - times[index]);
  assert.ok(gaps[0] < 100 && gaps[1] > 2000 && gaps[2] > 4000 && gaps[3] > 8000, String(gaps));
});

test("each of the operator's actions reaches both flows, in valid reginfo", ["xmllint", "data"], () => {
  const { play, events, logOf } = open({ flows: { ...TWO_FLOWS, shortFlow: true } });
  const becomes = (list) => play(`expect: { alice: { flows: [${list}] } }`, "wait: 1s");
  play("hss: { reassign: alice }", "wait: 1s", "expect: { alice: { bindings: [new, additional] } }");
  play("scscf: { reauthenticate: alice }", "wait: 40s", "expect: { alice: { bindings: [refresh, refresh] } }");
  play("scscf: { suspend: alice }", "wait: 29s");
  becomes("");
  becomes("1, 2");
  play("bob: { dial: alice }", "expect: { alice: ringing }", "alice: answer", "expect: { voice: [alice, bob] }");
  play("hss: { withdraw: alice }", "expect: { alice: [idle, unregistered], bob: idle }", "alice: refresh", "wait: 1s");
  assert.match(logOf("icscf").at(-1), /403 to REGISTER: the operator has withdrawn/);
  play("hss: { reinstate: alice }", "alice: refresh");
  becomes("1, 2");
  const documents = reginfoIn(events);
  for (const event of ["deactivated", "shortened", "refreshed", "probation", "rejected"])
    assert.ok(documents.join().includes(`event="${event}"`), event);
  assertValid(documents);
});

test("a call on a phone with flows is handed over, and the flows return with LTE", () => {
  const { play } = open();
  play("bob: { dial: alice }", "expect: { alice: ringing }", "alice: answer", "expect: { voice: [alice, bob] }");
  play("alice: { handover: cs }", "expect: { alice: U10, voice: [alice, bob] }", "wait: 60s", "bob: hangup");
  play("expect: { alice: idle }", "wait: 1s", "alice: { handover: lte }", "expect: { alice: { flows: [1, 2] } }");
  play("wait: 1s", "bob: { dial: alice }", "expect: { alice: ringing }");
});

test("a call that came over the second flow stays there when the radio is handed over", () => {
  const { lab, play } = open();
  lab.setCoverage("alice", 1, false);
  play("bob: { dial: alice }", "expect: { alice: ringing }", "alice: answer", "expect: { voice: [alice, bob] }");
  play("alice: { handover: cs }", "wait: 40s", "expect: { alice: circuit, msc: idle, voice: [alice, bob] }");
});

test("three flows and two calls fit the cap, with news of a subscriber's eight bindings", ["rv32"], async () => {
  const text = `
    phones:
      desk: { imei: "352099001761400", flows: 3 }
      tablet: { subscriber: desk, imei: "352099001761418", flows: 2 }
      alice: { subscriber: desk, imei: "${IMEI}", flows: 3, regEvent: on }
      bob:
      carol:
    steps: [
      desk: { open: 2 }, wait: 1s, desk: { open: 3 }, tablet: { open: 2 }, alice: { open: 2 }, wait: 1s,
      alice: { dial: bob }, wait: 1s, bob: answer, wait: 1s, alice: { dial: carol }, wait: 1s, carol: answer,
      alice: { open: 3 }, wait: 1s, scscf: { reauthenticate: alice }, wait: 1s,
      expect: { alice: { flows: [1, 2, 3], challenges: 6 }, voice: [alice, carol] },
    ]`;
  const { result, recording } = await recordScenario(parseScenario(text, "test"), { engine: "rv32" });
  assert.ok(result.passed, JSON.stringify(result.expectations));
  assert.ok(reginfoIn(recording.events).some((document) => document.split("<contact ").length > 24));
});

test("the scenarios' reginfo is valid", ["xmllint", "data"], async () => {
  const documents = [];
  for (const name of builtInNames().filter((each) => each.startsWith("register-")))
    documents.push(...reginfoIn((await recordScenario(loadScenario(name))).recording.events));
  assertValid(documents);
  assert.throws(() => assertValid([documents[0].replace(/ event="\w+"/, ' event="gone"')]));
});

test.run();

// What goes over the wire when a call is handed over in each state.
import { recordScenario } from "../support/record.js";
import { builtInNames, loadScenario } from "#host-sim/lab/files/scenario.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { openLab, PROFILES, sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { schemaNamed, validate } from "../support/xmllint.js";
import { faultsOf, readCapture } from "../trace/tshark.js";

const HANDOVERS = builtInNames().filter((name) => name.startsWith("srvcc-"));
const TALK = ["alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }"];
const record = async (name, profile) =>
  (await recordScenario(loadScenario(name), { settings: { "srvcc.profile": profile } })).recording;

/** The SIP between the MSC and the anchor, a word or two for each message. */
function transferDialog({ events }) {
  const all = sipIn(events);
  const callId = /^Call-ID: .*/m.exec(
    all.find(({ from, text }) => from === "msc" && text.startsWith("INVITE")).text,
  )[0];
  return all
    .filter(
      ({ from, to, text }) => [from, to].includes("msc") && text.includes(callId) && !text.startsWith("SIP/2.0 100"),
    )
    .filter(({ text }) => !text.startsWith("SIP") || /CSeq: \d+ INVITE/.test(text))
    .map(({ from, text }) => {
      const details = text.match(
        /(?<=<(state-info|direction|event|state)( code="180")?>)[\w-]+|(?<=;state=).*\w|sip.rendering|session-description(?= )|(?<=Q.850;)cause=\d+/g,
      );
      return [from === "msc" ? ">" : "<", /^(?:SIP\/2.0 )?(\w+)/.exec(text)[1], ...(details ?? [])].join(" ");
    });
}

const DIALOGS = {
  "srvcc-alerting-incoming": {
    ts24237: "> INVITE, < 183, > PRACK, < INFO early receiver, > INFO call-accepted, < 200, > ACK, < BYE cause=16",
    "state-in-200": "> INVITE, < 200 ringing, > ACK, > NOTIFY confirmed session-description, < BYE cause=16",
  },
  "srvcc-alerting-rejected": {
    ts24237: "> INVITE, < 183, > PRACK, < INFO early receiver, > CANCEL cause=21, < 487, > ACK",
    "state-in-200": "> INVITE, < 200 ringing, > ACK, > BYE cause=21",
  },
  "srvcc-alerting-outgoing": {
    ts24237: "> INVITE, < 183, > PRACK, < INFO early initiator, < 200, > ACK, > BYE cause=16",
    "state-in-200": "> INVITE, < 200 far-ringing, > ACK, < NOTIFY confirmed, > BYE cause=16",
  },
  "srvcc-held": {
    ts24237:
      "> INVITE, < 200, > ACK, < INVITE, > 200, < ACK, > INVITE, < 200, > ACK, < INVITE, > 200, < ACK, < BYE cause=16",
    "state-in-200":
      "> INVITE, < 200 held;by=both, > ACK, < NOTIFY confirmed sip.rendering, > NOTIFY confirmed sip.rendering, < INVITE, > 200, < ACK, < BYE cause=16",
  },
};

for (const profile of PROFILES) {
  for (const [name, dialogs] of Object.entries(DIALOGS)) {
    test(`${name} is told to the MSC as ${profile} has it`, async () => {
      assert.equal(transferDialog(await record(name, profile)).join(", "), dialogs[profile]);
    });
  }

  test(
    `with ${profile}, every handover is clean in tshark and its XML is valid`,
    ["tshark", "xmllint", "data"],
    async () => {
      const bodies = new Set();
      for (const name of HANDOVERS) {
        const recording = await record(name, profile);
        // test/trace has the default profile's captures.
        if (profile !== "ts24237") assert.deepEqual(faultsOf(readCapture(toPcap(recording))), [], name);
        for (const { text } of sipIn(recording.events))
          if (text.includes("\r\n\r\n<?xml")) bodies.add(text.slice(text.indexOf("<?xml")).split("\r\n--")[0]);
      }
      const roots = new Set();
      for (const input of bodies) {
        const [, root] = /\?><([\w-]+)/.exec(input);
        const hasSchema = ["state-and-event-info", "dialog-info", "reginfo"].includes(root);
        validate(input, hasSchema && schemaNamed(root));
        roots.add(root);
      }
      for (const root of ["state-and-event-info", "mid-call", ...(profile === "ts24237" ? [] : ["dialog-info"])])
        assert.ok(roots.has(root), root);
    },
  );

  test(`with ${profile}, a far end that is busy or rejects gives its cause on the circuit`, () => {
    const { play } = openLab(["alice", "bob"], { "srvcc.profile": profile });
    play(
      "alice: { dial: bob }",
      "expect: { alice: ringback }",
      "alice: { handover: cs }",
      "expect: { alice: U4, msc: N4 }",
    );
    play("bob: reject", "expect: { alice: { ended: rejected }, msc: idle }");
  });

  test(`with ${profile}, the MSC's call is held only if this phone holds it`, () => {
    for (const [holder, hold] of [
      ["alice", "held"],
      ["bob", "idle"],
    ]) {
      const { lab, play } = openLab(["alice", "bob"], { "srvcc.profile": profile });
      play(
        ...TALK,
        `${holder}: hold`,
        "wait: 200ms",
        "alice: { handover: cs }",
        "wait: 500ms",
        "expect: { silence: [alice, bob] }",
      );
      assert.deepEqual(lab.remote.circuits.get("alice"), [{ id: 0, circuit: "N10", hold }]);
      play(`${holder}: resume`, "expect: { alice: active, bob: active, voice: [alice, bob] }");
    }
  });
}

test("tshark reads the call control of a held call and of a waiting one", ["tshark"], async () => {
  const callControl = async (name) =>
    readCapture(toPcap(await record(name, "ts24237")), ["gsm_a.dtap.tio"])
      .filter(({ info }) => info.includes("(CC)"))
      .map((packet) => `${packet["gsm_a.dtap.tio"]} ${/\(CC\) ([A-Za-z ]+)/.exec(packet.info)[1].trim()}`)
      .filter((line) => !line.includes("Status"));
  const clearing = (id) => ["Disconnect", "Release", "Release Complete"].map((name) => `${id} ${name}`);
  assert.deepEqual(await callControl("srvcc-held"), [
    "0 Facility",
    "0 Retrieve",
    "0 Retrieve Acknowledge",
    "0 Facility",
    ...clearing(0),
  ]);
  const swaps = await callControl("srvcc-two-calls");
  assert.deepEqual(swaps.slice(0, 4).sort(), ["0 Hold", "0 Hold Acknowledge", "1 Connect", "1 Connect Acknowledge"]);
  assert.deepEqual(swaps.slice(-6), [...clearing(1), ...clearing(0)]);
});

test("a call that had not rung has its LTE leg cancelled, and comes by paging and SETUP", async () => {
  const { events } = await record("srvcc-pre-alerting", "ts24237");
  assert.ok(sipIn(events).some(({ from, text }) => from === "sccas" && text.startsWith("CANCEL")));
  const states = events.flatMap(({ kind, node, text }) =>
    kind === "log" && node === "bob" && /^U\d/.test(text) ? text : [],
  );
  assert.deepEqual(states.slice(0, 5), ["U6", "U9", "U7", "U8", "U10"]);
});

test("a cancelled and a failed handover each return the call with cause 487, by UPDATE and by re-INVITE", async () => {
  const recoveries = sipIn((await record("srvcc-cancelled", "ts24237")).events).filter(
    ({ from, text }) => from === "alice" && text.includes("cause=487"),
  );
  assert.deepEqual(
    recoveries.map(({ text }) => [text.split(" ")[0], /^Reason: (.*)\r/m.exec(text)[1]]),
    [
      ["UPDATE", 'SIP;cause=487;text="handover cancelled"'],
      ["INVITE", 'SIP;cause=487;text="failure to transition to CS domain"'],
    ],
  );
});

test("from the command on, the phone sends nothing on LTE, and nothing at all while it retunes", () => {
  const { events, play } = openLab(["alice", "bob"], { "radio.retuneMs": 300 });
  play(
    ...TALK,
    "alice: { handover: cs }",
    "wait: 100ms",
    "alice: hold",
    "wait: 20s",
    "expect: { alice: [U10, held], bob: held-by-peer }",
  );
  const command = events.find(({ node, text }) => node === "alice" && text === "retuning").at;
  const isSent = ({ kind, topic = "/radio/" }) => kind !== "delivery" && topic.includes("/radio/");
  const sent = events.filter((event) => event.from === "alice" && event.at > command && isSent(event));
  assert.ok(
    sent.length > 0 && sent.every(({ at, kind, to }) => at >= command + 300 && (kind === "publish" || to === "mgw")),
  );
});

test.run();

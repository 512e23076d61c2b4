import { recordScenario } from "../support/record.js";
import { readDialogInfo } from "#firmware/sip/transfer/dialog-info.js";
import { parseXml } from "#firmware/xml/reader.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { toneShare } from "#host-sim/trace/voice/tones.js";
import { DOMAIN, openLab, PAT, pat, PCSCF, sipIn } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const CALL = ["alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }"];
const TEXT_CALL = ['alice: { dial: { to: bob, streams: "audio,text" } }', ...CALL.slice(1)];
const TABLET = "{ alice: { text: on }, bob: { text: on }, tablet: { subscriber: alice, text: on } }";
const WITH_AND_WITHOUT_ANCHOR = [{}, { "ims.anchoring": "off" }];

async function play(phones, steps, settings) {
  const text = `phones: ${phones}\nsteps:\n${steps.map((step) => `  - ${step}\n`).join("")}`;
  const run = await recordScenario(parseScenario(text, "test"), { settings });
  assert.deepEqual(
    run.result.expectations.filter(({ passed }) => !passed),
    [],
  );
  return run;
}

const movers = (...names) => names.map((name) => ({ name, transfer: {} }));

test("of two devices that pull at once, exactly one gets the call", () => {
  for (const settings of WITH_AND_WITHOUT_ANCHOR) {
    const shared = ["alice", "tablet", "laptop"].map((name, at) => ({
      name,
      transfer: {},
      subscriber: at > 0 ? "alice" : undefined,
      flows: { imei: `0010100100000${at}0` },
    }));
    const { lab, play } = openLab([...shared, ...movers("bob")], settings);
    play(...CALL, "tablet: pull", "laptop: pull", "wait: 1s");
    const [winner, ...others] = shared
      .map(({ name }) => name)
      .filter((name) => lab.remote.stateOf(name).calls.length > 0);
    const loser = winner === "tablet" ? "laptop" : "tablet";
    assert.deepEqual(others, []);
    play(`expect: { alice: idle, ${loser}: { told: cannot pull }, streams: { voice: [${winner}, bob] } }`);
  }
});

test("attended transfer joins the two other parties, with and without an anchor", async () => {
  for (const settings of WITH_AND_WITHOUT_ANCHOR) {
    const steps = [
      ...CALL,
      ...["alice: { dial: carol }", "expect: { carol: ringing }", "carol: answer", "expect: { voice: [alice, carol] }"],
      "alice: { transfer: { call: bob, with: carol } }",
      "expect: { alice: idle, bob: { carol: active }, carol: { bob: active }, streams: { voice: [bob, carol] } }",
    ];
    await play("[alice, bob, carol]", steps, settings);
  }
});

test("a transfer that is rejected, or that the peer cannot follow, leaves the call", async () => {
  const rejected = [
    "alice: { transfer: carol }",
    "expect: { carol: ringing }",
    "carol: reject",
    'expect: { alice: { told: "603" } }',
  ];
  const stays = "expect: { alice: active, bob: active, voice: [alice, bob] }";
  await play("[alice, bob, carol]", [...CALL, ...rejected, stays]);
  await play("{ alice: , bob: { transfer: off }, carol: }", [
    ...CALL,
    rejected[0],
    'expect: { alice: { told: "405" } }',
    stays,
  ]);
});

test("a peer that knows only whole Replaces refuses a part, and a device without text refuses a call with it", async () => {
  const stays = "expect: { tablet: idle, streams: { voice: [alice, bob] } }";
  const { recording } = await play(
    "{ alice: , bob: { transfer: off }, tablet: { subscriber: alice } }",
    [...CALL, "tablet: { pull: voice }", 'expect: { tablet: { told: "420" } }', stays],
    { "ims.anchoring": "off" },
  );
  assert.ok(sipIn(recording.events).some(({ text }) => /^Require: replaces,baton-partial-replaces\r/m.test(text)));
  await play(TABLET.replace("alice, text: on", "alice"), [
    ...[...TEXT_CALL, "tablet: pull", 'expect: { tablet: { told: "text streams", invites: 0 } }', stays],
    ...["tablet: { pull: voice }", "expect: { streams: { voice: [tablet, bob], text: [alice, bob] } }"],
  ]);
});

test("streams are added and dropped from either side of a joined call, which is then pulled whole", async () => {
  await play(TABLET, [
    ...[...CALL, "bob: { add: text }", "expect: { streams: { text: [alice, bob] } }"],
    ...['tablet: { pull: { stream: text, add: "music:audio" } }', "expect: { streams: { music: [tablet, bob] } }"],
    ...[
      'bob: { add: "side:audio" }',
      "expect: { streams: { side: [alice, bob], voice: [alice, bob], text: [tablet, bob] } }",
    ],
    ...[
      "tablet: { drop: music }",
      "bob: { drop: side }",
      "wait: 5s",
      "alice: list",
      "expect: { alice: { lists: [voice, text] } }",
    ],
    ...[
      "bob: hold",
      "expect: { alice: held-by-peer, tablet: held-by-peer }",
      "bob: resume",
      "expect: { tablet: active }",
    ],
    ...["tablet: pull", "expect: { alice: idle, streams: { voice: [tablet, bob], text: [tablet, bob] } }"],
    ...["tablet: { push: alice }", "expect: { tablet: idle, streams: { voice: [alice, bob], text: [alice, bob] } }"],
  ]);
});

test("a failed handover keeps the text, and a phone's handover leaves its tablet's call alone", async () => {
  await play(TABLET, [
    ...[
      ...TEXT_CALL,
      "alice: { handover: fail }",
      "wait: 1s",
      "expect: { streams: { voice: [alice, bob], text: [alice, bob] } }",
    ],
    ...["alice: { handover: cs }", "expect: { alice: U10, msc: N10 }", "tablet: pull"],
    ...["expect: { alice: idle, msc: idle, streams: { voice: [tablet, bob] } }", "alice: { handover: lte }"],
    ...["expect: { alice: registered }", "alice: { handover: cs }", "wait: 2s", "expect: { voice: [tablet, bob] }"],
  ]);
});

test("voice moves between the accesses of one device with no gap, and a held call stays held", async () => {
  const { result } = await play("{ alice: { flows: 2 }, bob: }", [
    ...["alice: { open: 2 }", "expect: { alice: { flows: [1, 2] } }", ...CALL],
    ...["alice: { move: 2 }", "expect: { streams: { voice: [alice: 2, bob] } }"],
    ...["alice: hold", "expect: { bob: held-by-peer }", "alice: { move: 1 }", "wait: 1s"],
    ...[
      "expect: { alice: held, bob: held-by-peer }",
      "alice: resume",
      "expect: { streams: { voice: [alice: 1, bob] } }",
    ],
  ]);
  assert.ok(result.voiceGapMs <= 40, String(result.voiceGapMs));
});

test("a roaming phone pushes its call home, and pulls it back", async () => {
  const steps = ["alice: { push: tablet }", "expect: { alice: idle, voice: [tablet, bob] }", "wait: 2s", "alice: pull"];
  await play("{ alice: { network: abroad }, bob: , tablet: { subscriber: alice } }", [
    ...[...CALL, ...steps, "expect: { tablet: idle, voice: [alice, bob] }"],
  ]);
});

test("a trusted user is pushed one stream, and the far end's speaker mixes the two", async () => {
  const { recording } = await play(
    "{ alice: , bob: , carol: { trusted: alice } }",
    [
      ...['alice: { dial: { to: bob, streams: "abc:audio,def:audio" } }', ...CALL.slice(1)],
      ...[
        "alice: { push: { to: carol, stream: def } }",
        "expect: { streams: { abc: [alice, bob], def: [carol, bob] } }",
      ],
    ],
    { "ims.anchoring": "off" },
  );
  const { samples } = recording.events.findLast(({ kind, node }) => kind === "audio" && node === "bob");
  for (const hertz of [600, 900]) assert.ok(toneShare(samples, hertz) > 0.4, String(hertz));
});

test("text arrives whole and once, with loss, repeats and a move", async () => {
  const words = ["Grüße ", "<b>&", "\u{1f600} ", "one ", "two ", "three"];
  const typing = words.flatMap((word, at) => [
    `bob: { type: "${word}" }`,
    "wait: 350ms",
    ...(at === 2 ? ["alice: { move: { flow: 2, stream: text } }"] : []),
  ]);
  await play(
    "{ alice: { text: on, flows: 2 }, bob: { text: on } }",
    [
      "alice: { open: 2 }",
      "expect: { alice: { flows: [1, 2] } }",
      ...TEXT_CALL,
      ...typing,
      `expect: { alice: { reads: "${words.join("")}" } }`,
    ],
    { "link.loss": 0.05, "link.duplication": 0.2 },
  );
});

test("a forged Referred-By takes no call, and nor does Replaces that passes by the proxy", () => {
  for (const settings of WITH_AND_WITHOUT_ANCHOR) {
    const { lab, play } = openLab(movers("alice", "bob"), settings, [PAT]);
    play(...CALL);
    const alice = `sip:+15555501001@${DOMAIN}`;
    const headers = [
      `Replaces: ${lab.streams.dialogs.get("alice").replaces}`,
      `Referred-By: <${alice}>`,
      `P-Asserted-Identity: <${alice}>`,
    ];
    const stranger = pat(lab);
    stranger.send(stranger.write("INVITE", `sip:bob@${DOMAIN}`, { headers, body: audio(stranger.address) }), PCSCF);
    stranger.expect(403, "INVITE");
    const neighbour = new ScriptedPeer(lab.network, PCSCF.address.replace(/\d+$/, "200"));
    const bob = { address: lab.hosts.get("bob").address, port: 5060 };
    neighbour.send(
      neighbour.write("INVITE", `sip:bob@${bob.address}`, { headers, body: audio(neighbour.address) }),
      bob,
    );
    neighbour.expect(403, "INVITE");
    play("expect: { streams: { voice: [alice, bob] } }");
  }
});

test("a lasting subscription follows the calls, and an onlooker sees only states", () => {
  for (const notifier of ["sccas", "scscf"]) {
    const { lab, play } = openLab(
      movers("alice", "bob"),
      { "ims.dialogWatchers": "states", "ims.dialogNotifier": notifier },
      [PAT],
    );
    const peer = pat(lab);
    const headers = ["Event: dialog;include-session-description;id=7", "Expires: 600"];
    peer.send(peer.write("SUBSCRIBE", `sip:alice@${DOMAIN}`, { headers }), PCSCF);
    const next = () => {
      const notify = peer.expect("NOTIFY");
      peer.respond(notify, 200);
      assert.equal(notify.line("Event"), "dialog;id=7");
      assert.doesNotMatch(notify.content, /call-id|tag=|session|1555550100[2-9]/);
      return /<state>(\w+)/.exec(notify.content)?.[1];
    };
    assert.equal(next(), undefined);
    play("alice: { dial: bob }");
    assert.equal(next(), "early");
    play("expect: { bob: ringing }", "bob: answer");
    assert.equal(next(), "confirmed");
    play("bob: hangup");
    assert.equal(next(), "terminated");
  }
});

test("the anchor joins only a leg of the same service, and a stream is taken from a conference focus at its URI", () => {
  const { lab, play, sent } = openLab(movers("alice", "bob"), {}, [PAT]);
  const phone = pat(lab);
  const invite = (headers) =>
    phone.send(phone.write("INVITE", `sip:bob@${DOMAIN}`, { headers, body: audio(phone.address) }), PCSCF);
  invite([]);
  play("expect: { bob: ringing }", "bob: answer");
  const answer = phone.expect(200, "INVITE");
  const dialog = phone.dialogOf(answer);
  phone.send(phone.write("ACK", dialog.target, { dialog, cseq: dialog.cseq }), PCSCF);
  const replaces = `Replaces: ${dialog.callId};to-tag=${answer.headers.to.params.tag};from-tag=peer`;
  invite([replaces, "P-Preferred-Service: urn:urn-7:example.other"]);
  assert.match(phone.expect(488).line("Warning"), /service/);
  invite([`${replaces};label=none`]);
  assert.match(phone.expect(488).line("Warning"), /no stream none/);
  invite([replaces.replace("from-tag=peer", "from-tag=other")]);
  phone.expect(481);
  assert.equal(sent("sccas", /^BYE/).length, 0);

  const devices = ["alice", "tablet"].map((name, at) => ({
    name,
    transfer: {},
    subscriber: at ? "alice" : undefined,
    flows: { imei: `0010100100000${at}0` },
  }));
  const direct = openLab(devices, { "ims.anchoring": "off" }, [PAT]);
  const focus = pat(direct.lab);
  const room = `sip:pat@${DOMAIN};room=7`;
  direct.play(`alice: { dial: "sip:pat@${DOMAIN}" }`);
  focus.respond(focus.expect("INVITE"), 200, { headers: [`Contact: <${room}>;isfocus`], body: audio(focus.address) });
  direct.play("expect: { alice: active }", "alice: { push: { to: tablet, stream: voice } }");
  const second = focus.expect("INVITE");
  assert.equal(second.line("P-Called-Party-ID"), `<${room}>`);
  assert.match(second.line("Replaces"), /;to-tag=peer;from-tag=\w+;label=voice;icsi="[^"]+"$/);
});

test("bare ICSI and IARI are read, trimmed", () => {
  const [dialog] =
    readDialogInfo(`<dialog-info xmlns="urn:ietf:params:xml:ns:dialog-info" version="0" state="full" entity="sip:a@b">
    <dialog id="d" call-id="c" local-tag="l" remote-tag="r"><state>confirmed</state>
      <ICSI>
        urn:urn-7:example.intercom </ICSI><IARI> urn:urn-7:example.door
      </IARI></dialog></dialog-info>`);
  assert.deepEqual(dialog.service, { icsi: "urn:urn-7:example.intercom", iari: "urn:urn-7:example.door" });
  assert.equal(readDialogInfo("<dialog-info/>"), undefined);
});

test("a dialog says what a handset needs before it offers to pull the call: not exclusive, and audio both ways", async () => {
  const run = await play(TABLET, [
    ...CALL,
    "tablet: pull",
    "expect: { tablet: active, alice: idle }",
    "tablet: hold",
    "wait: 1s",
    "alice: pull",
    "wait: 1s",
  ]);
  const documents = sipIn(run.recording.events).map(({ text }) => parseXml(text.split("\r\n\r\n")[1] ?? "", 200));
  const told = documents
    .map((root) => root?.child("dialog"))
    .filter((dialog) => dialog?.value("state") === "confirmed")
    .map((dialog) => {
      const named = (parent, name) => parent.children.find((child) => child.name === name);
      const media = named(dialog.child("local"), "mediaAttributes");
      return [named(dialog, "exclusive"), ...media.children].map(({ text }) => text).join(" ");
    });
  assert.deepEqual([...new Set(told)], ["false audio sendrecv", "false audio sendonly"]);
});

test.run();

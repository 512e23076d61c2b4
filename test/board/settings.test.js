import { encode } from "cbor-x";
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import { SettingsStore } from "#firmware/board/apps/settings-store.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { assert, test } from "../support/test.js";
import { startPbx } from "./pbx.js";
import { ACCESS_POINT, IMS, LINK, testBoard } from "./support.js";

const configure = (bench, settings) => bench.command("door", { command: "configure", settings });
const shown = (bench) => configure(bench, {}).settings;

function untilOnline(bench, ms) {
  bench.untilLine(/connected to the broker/, ms);
  bench.run(100);
}

function start(bench, settings) {
  bench.powerOn("phone", { ...LINK, ...settings });
  untilOnline(bench);
}

testBoard("a board with only Wi-Fi and a broker gets its account over the bus, and never shows a secret", (bench) => {
  start(bench);
  assert.equal(bench.command("door", { command: "status" }).fault, "there is no account: configure uri");
  assert.equal(
    configure(bench, { ...IMS, code: "4711", autoAnswer: "yes", relayMs: 500, allow: ["192.0.2.9"] }).ok,
    true,
  );
  bench.untilLine(/registered/);
  bench.run(2000);
  bench.again();
  untilOnline(bench);
  assert.equal(bench.command("door", { command: "relay" }).relayMs, 500);
  const { k, opc, code, wifiPassword, imsi, allow } = shown(bench);
  assert.deepEqual([k, opc, code, wifiPassword, imsi, allow], [true, true, true, true, IMS.imsi, "192.0.2.9"]);

  const said = bench.sent.filter(({ from }) => from === "broker").map(({ payload }) => Buffer.from(payload).toString());
  for (const secret of [IMS.k, IMS.opc, "4711", ACCESS_POINT.password])
    assert.ok(![...said, ...bench.texts()].some((text) => text.includes(secret)));
});

testBoard("a bad setting is refused with its reason, and nothing that came with it is kept", (bench) => {
  start(bench, IMS);
  bench.run(1000);
  const before = [shown(bench), bench.steps, bench.device.memory().keys];
  for (const [settings, error] of [
    [{ volume: 10, relayMs: "long" }, "relayMs must be a whole number from 100 to 30000"],
    [{ k: "00" }, "k must be 32 hex digits"],
    [{ code: "12" }, "code must be 4 to 12 digits"],
    [
      { call: "bob\r\nVia: x" },
      'call must be a SIP URI, a number or a user name; or up to 8 with commas between, where "A & B" rings two together',
    ],
    [{ wifi: { name: "x" } }, "wifi must be 1 to 32 bytes of text"],
    [
      { broker: "mqtt://me:pw@broker.example" },
      "broker must be mqtt://HOST or mqtts://HOST, with or without :PORT, and with the user in brokerUser",
    ],
    [{ homeAssistant: "maybe" }, "homeAssistant must be true or false"],
    ...["ha/#", "+", "ha/", "$SYS", 'a"b', "ha/".repeat(22) + "ha"].map((homeAssistantPrefix) => [
      { homeAssistantPrefix },
      "homeAssistantPrefix must be up to 64 characters: words of 1 to 32 letters, digits, dots, dashes and underscores, with / between",
    ]),
    [{ loudness: 3 }, "there is no setting loudness"],
    [{ relayPin: 6 }, "relayPin can be set only in the build, or on a phone's page"],
    [{ updateKey: "" }, "updateKey can be set only in the build, or on a phone's page"],
    [{ register: false }, "with register false there is no registrar to trust, so give allow"],
    [{ broker: null }, "without a broker the board could not be reached again"],
    ["volume=3", "settings must be a map of names to values"],
  ]) {
    assert.equal(configure(bench, settings).error, error);
  }
  bench.run(5000);
  assert.deepEqual([shown(bench), bench.steps, bench.device.memory().keys], before);

  bench.isFlashFull = true;
  assert.equal(configure(bench, { volume: 10 }).error, "the flash would not take the settings");
  bench.run(5000);
  assert.deepEqual(bench.texts(/^restart/), []);
});

for (const [what, settings] of [
  ["Wi-Fi password", { wifiPassword: "mistyped" }],
  ["broker", { broker: "mqtt://nowhere.example" }],
]) {
  testBoard(`a wrong ${what} is taken back after two minutes, and earlier changes stay`, (bench) => {
    start(bench, IMS);
    configure(bench, { volume: 10 });
    untilOnline(bench);
    configure(bench, { ...settings, volume: 20 });
    assert.equal(
      bench.run(115_000, () => bench.texts(/connected to the broker/).length > 2),
      false,
    );
    untilOnline(bench, 15_000);
    assert.equal(bench.command("door", { command: "status" }).rolledBack, true);
    assert.deepEqual([shown(bench).volume, shown(bench).broker], ["10", LINK.broker]);
  });
}

testBoard("settings under which the board keeps restarting get three tries", (bench) => {
  start(bench, IMS);
  configure(bench, { wifi: "Elsewhere" });
  bench.untilLine(/"Elsewhere"/);
  for (let boot = 2; boot <= 3; boot++) {
    bench.again();
    bench.untilLine(/"Elsewhere"/);
  }
  bench.again();
  untilOnline(bench);
});

testBoard("with the power cut at each step of a change, the board has all the old settings or all the new", (bench) => {
  start(bench, { uri: "sip:door@pbx.example" });
  configure(bench, { volume: 10, gain: 10 });
  untilOnline(bench);
  bench.run(2000);
  const flash = new Map(bench.flash);
  const outcomes = [];
  for (let cut = 0, wasCut = true; wasCut; cut++) {
    bench.flash = new Map(flash);
    bench.again();
    untilOnline(bench);
    bench.stepsLeft = cut;
    let isAcknowledged = false;
    bench.lab.remote.send(
      "door",
      { command: "configure", settings: { volume: 20, gain: 20 } },
      () => (isAcknowledged = true),
    );
    wasCut = bench.run(10_000, () => bench.stepsLeft < 0);
    bench.stepsLeft = Infinity;
    bench.again();
    untilOnline(bench);
    const { volume, gain } = shown(bench);
    outcomes.push(`${volume} ${gain}${isAcknowledged ? " acknowledged" : ""}`);
  }
  // Three steps each: to store the change, to count the boot, to keep the change, and to end the trial.
  assert.deepEqual(outcomes, [...Array(3).fill("10 10"), ...Array(10).fill("20 20 acknowledged")]);
});

testBoard("flashing other settings wins over what was stored, and keeps the rest", (bench) => {
  start(bench, IMS);
  const moved = { name: "Moved", password: ACCESS_POINT.password };
  configure(bench, { wifi: moved.name, volume: 10 });
  bench.run(100);
  bench.setAccessPoint(moved);
  untilOnline(bench);
  bench.run(2000);

  bench.accessPoint = { ...moved, name: "Third" };
  start(bench, { ...IMS, wifi: "Third" });
  assert.deepEqual([shown(bench).wifi, shown(bench).volume], ["Third", "10"]);
});

testBoard("the flash of a board that ran version 1 opens whole, and takes a setting that is newer", (bench) => {
  const kept =
    "AQCkZ3ZlcnNpb24BZWJ1aWxkbGY2YzY3OTYwNzE2NWVib290cwBoc2V0dGluZ3OnY3VyaXRzaXA6ZG9vckBwYnguZXhhbXBsZWhwYXNzd29yZGpzaXAt" +
    "c2VjcmV0ZGNhbGxkZGVza2Rjb2RlZDA4MTVncmVsYXlNc2M3MDBqYXV0b0Fuc3dlcmR0cnVlZWFsbG93aTE5Mi4wLjIuOafqGc4=";
  bench.flash.set("baton0/settings", Uint8Array.from(Buffer.from(kept, "base64")));
  bench.flash.set("baton0/trial", Uint8Array.from(Buffer.from("AQL2WOPKzA==", "base64")));
  startPbx(bench);
  bench.powerOn("phone", LINK);
  bench.untilLine(/registered/);
  bench.run(500);
  const before = shown(bench);
  const { uri, password, call, code, relayMs, autoAnswer, allow, homeAssistant } = before;
  assert.deepEqual(
    [uri, password, call, code, relayMs, autoAnswer, allow, homeAssistant],
    ["sip:door@pbx.example", true, "desk", true, "700", "true", "192.0.2.9", undefined],
  );
  configure(bench, { homeAssistant: true });
  untilOnline(bench);
  assert.deepEqual(shown(bench), { ...before, homeAssistant: "true" });
});

test("a record of a later format, or one that the rules now refuse, is left alone and the build's settings run", () => {
  for (const [record, warning] of [
    [{ version: 2, settings: { volume: "10" } }, /format that this image does not know/],
    [{ version: 1, settings: { volume: "1000" } }, /set aside: volume must be/],
  ]) {
    const warnings = [];
    const platform = {
      hash: nodeCrypto.hash,
      load: (key) => (key === "settings" ? Uint8Array.from(encode(record)) : undefined),
      store: () => assert.fail("nothing should be written"),
      log: (_kind, text) => warnings.push(text),
    };
    assert.deepEqual(new SettingsStore(platform, PHONE_SCHEMA, { uri: "sip:a@b" }).boot(), { uri: "sip:a@b" });
    assert.match(warnings.join(), warning);
  }
});

test.run();

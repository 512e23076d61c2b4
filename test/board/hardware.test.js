// Presets, audio parts and Ethernet, from the settings to the calls into C. audio-parts.slow.js has the C.
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import { readSettings, withWiring } from "#firmware/board/apps/settings.js";
import { PRESETS } from "#firmware/board/hardware/presets.js";
import { assert, test } from "../support/test.js";
import { readManifest } from "./manifests.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { LINK, testBoard } from "./support.js";

const { wiring } = readManifest("phone", "esp32/nodemcu").config;
const read = (settings) =>
  readSettings(PHONE_SCHEMA, withWiring(PHONE_SCHEMA, wiring, new Map(Object.entries(settings))));

test("a preset takes the place of the target's pins, gives way to a setting, and pins that clash are named", () => {
  for (const preset of Object.keys(PRESETS)) assert.deepEqual(read({ preset }), { preset, ...PRESETS[preset] });
  assert.equal(read({ preset: "m5atom-echo-s3r", relayPin: "1", amplifierPin: "" }).relayPin, 1);
  for (const [settings, fault] of [
    [{ audio: "es8311" }, "audio es8311 needs masterClockPin, codecDataPin, codecClockPin and the four pins of I2S"],
    [{ preset: "m5atom-echo-s3r", relayPin: "18" }, "pin 18 has two uses"],
    [{ setupPin: "23" }, "pin 23 has two uses"],
    [{ preset: "wt32-eth01", relayPin: "23" }, "pin 23 has two uses, of which one is Ethernet's"],
    [{ button3Pin: "4" }, "button3Pin needs call3"],
    [{ alarmPin: "4" }, "alarmPin needs alarm"],
  ])
    assert.equal(read(settings), fault);
});

testBoard("an Atom Echo's one button calls, its codec gets its pins, and a silent codec is reported", (bench) => {
  const { desk } = startPbx(bench);
  const audioFailure = "the ES8311 does not answer";
  bench.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, preset: "m5atom-echo-s3r" }, { audioFailure });
  bench.untilLine(/registered/);
  bench.press(41);
  bench.until("ringing", () => desk.calls.length > 0);
  assert.deepEqual(bench.texts(/^audio parts|^pin/), ["audio parts 11 45 0 -1 18"]);
  assert.match(bench.texts(/^i2s/)[0], /^i2s 17 3 48 4 /);
  assert.deepEqual(bench.command("door", { command: "status" }).failures, [`audio: ${audioFailure}`]);
});

testBoard("on Ethernet it joins no Wi-Fi, and registers again when the cable is back with a new address", (bench) => {
  const { contacts } = startPbx(bench);
  bench.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, preset: "wt32-eth01" }, { isCableIn: true, chipId: 0 });
  bench.untilLine(/registered/);
  bench.setCable(false);
  bench.untilLine(/Ethernet has no link/);
  bench.host = bench.hosts[1];
  bench.setCable(true);
  bench.until("a second registration", () => contacts.length === 2);
  assert.deepEqual([contacts[1], bench.texts(/^(wifi|ethernet|access point)/)], [bench.host.address, ["ethernet 16"]]);
});

testBoard("a chip with no Ethernet says so, and takes Wi-Fi", (bench) => {
  startPbx(bench);
  bench.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, preset: "wt32-eth01" });
  bench.untilLine(/registered/);
  bench.run(500);
  assert.deepEqual(bench.command("door", { command: "status" }).failures, ["Ethernet: this chip has none of its own"]);
});

test.run();

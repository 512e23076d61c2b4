// The C for an ES8311 and a PDM microphone, against a model of ESP-IDF's drivers.
import { execFileSync } from "node:child_process";
import { assert, test } from "../support/test.js";
import { buildSanitized } from "./sanitized.js";

const BUILD = [
  ...["-Itest/board/i2s", "test/board/i2s/parts.c"],
  ...["audio", "audio-parts", "played"].map((name) => `firmware/board/esp32/baton-${name}.c`),
];
const run = (program, ...pins) => execFileSync(program, pins.map(String), { encoding: "utf8" }).trimEnd().split("\n");
const call = (...pins) => run(buildSanitized("audio-parts", BUILD), ...pins);
const isRegister = (line) => line[2] === "=";

test(
  "an ES8311 is reset and set up once, gets its master clock, and the amplifier is on only in a call",
  ["xs"],
  () => {
    const lines = call(11, 45, 0, -1, 18);
    assert.deepEqual(
      lines.filter((line) => !isRegister(line)),
      [
        ...["pin 18 0", "i2c 18", "wait 20", "i2c freed", "pin 18 0", "peripheral -1 out in"],
        ...["i2s mclk 11 din 4", "i2s mclk 11 din 4", "pin 18 1", "heard -200 -202", "pin 18 0"],
      ],
    );
    assert.deepEqual(lines.slice(2, 6), ["00=1f", "wait 20", "00=00", "00=80"]);
    // What Espressif's own driver works out for a clock of 256 times the rate on the MCLK pin, and 32 bits.
    const clocks = ["01=3f", "02=00", "03=10", "04=10", "05=00", "06=03", "07=00", "08=ff", "09=10", "0a=10"];
    assert.deepEqual(lines.slice(6, 16), clocks);
  },
);

test("a codec that does not answer is named, and its bus is freed", ["xs"], () => {
  assert.deepEqual(call(11, 44, 0, -1, -1).slice(-2), [
    "i2c freed",
    "the ES8311 does not answer: check codecDataPin and codecClockPin",
  ]);
});

test("a PDM microphone has the first peripheral and a clock above 1 MHz, and a C3 says that it cannot", ["xs"], () => {
  assert.deepEqual(call(-1, -1, -1, 42, -1), [
    ...["peripheral 1 out", "i2s mclk -1 din -1", "peripheral 0 in"],
    ...["pdm clk 42 din 4 at 1024000 Hz", "heard -200 -202"],
  ]);
  const c3 = buildSanitized("audio-parts-c3", [...BUILD, "-DSOC_I2S_SUPPORTS_PDM2PCM=0"]);
  assert.deepEqual(run(c3, -1, -1, -1, 42, -1), ["this chip cannot take a PDM microphone"]);
});

test.run();

// The relay's own C against a model of the chip, and the moment at which a door first drives its pin.
import { execFileSync } from "node:child_process";
import { assert, test } from "../support/test.js";
import { PBX_ACCOUNT } from "./pbx.js";
import { buildSanitized } from "./sanitized.js";
import { LINK, RELAY_OFF, testBoard } from "./support.js";

/** Gives each change as "MILLISECONDS PIN LEVEL". */
function changes(...steps) {
  const sources = ["-Itest/board/relay", "firmware/board/esp32/baton-relay.c", "test/board/relay/model.c"];
  return execFileSync(buildSanitized("relay-model", sources), steps, { encoding: "utf8" }).trim().split("\n");
}

test("a pulse ends with no further word from the script, and a second one starts the time afresh", ["xs"], () => {
  assert.deepEqual(changes("open 10", "pulse 3000", "wait 60000"), ["0 10 0", "0 10 1", "3000 10 0"]);
  assert.equal(changes("open 10", "pulse 3000", "wait 1000", "pulse 3000", "wait 60000").at(-1), "4000 10 0");
});

test("a restart or a crash ends a pulse before any script runs", ["xs"], () => {
  for (const end of ["restart", "crash"])
    assert.deepEqual(changes("open 10", "pulse 3000", "wait 500", end), ["0 10 0", "0 10 1", "500 10 0"]);
});

test("a pin that is no output, or a pulse that cannot be timed, is refused and leaves the relay off", ["xs"], () => {
  assert.deepEqual(changes("open 30", "pulse 3000"), ["refused", "refused"]);
  assert.deepEqual(changes("open 10", "no-timer", "pulse 3000"), ["0 10 0", "refused"]);
});

testBoard("the relay is switched off first of all, with no network or with settings that are wrong", (bench) => {
  for (const settings of [{ ...LINK, ...PBX_ACCOUNT }, { volume: "loud" }]) {
    bench.lines = [];
    bench.powerOn("phone", settings, { accessPoint: null });
    assert.match(bench.texts()[0], RELAY_OFF);
  }
});

test.run();

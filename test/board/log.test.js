// The log's own C, and what a door tells over MQTT of its log and its last restart.
import { execFileSync } from "node:child_process";
import { assert, test } from "../support/test.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { buildSanitized } from "./sanitized.js";
import { IMS, LINK, testBoard } from "./support.js";

function drive(...steps) {
  const program = buildSanitized("log-drive", ["firmware/board/native/baton-log.c", "test/board/log/drive.c"]);
  const [shown, kept] = execFileSync(program, steps, { encoding: "latin1" }).split("kept:\n");
  return { shown: shown.split("\n").slice(0, -1), kept: kept.split("\n").slice(0, -1) };
}

test("a peer's words stay one line of plain text, of at most 240 characters", ["xs"], () => {
  const { shown, kept } = drive("7 486 \x1b[2J\r\nstate: B\u00fcro \u009b\u{1f600}", `4294967295 ${"a".repeat(5000)}`);
  assert.deepEqual(shown, ["486 ?[2J? state: B?ro ??", "a".repeat(240)]);
  assert.deepEqual(kept, [`7 ${shown[0]}`, `4294967295 ${shown[1]}`]);
});

test("the last kilobyte is kept in whole lines, through a restart but not through damage", ["xs"], () => {
  const lines = Array.from({ length: 300 }, (_, second) => `${second + 100} state: ringing`);
  assert.deepEqual(drive(...lines, "restart").kept, lines.slice(-Math.floor(1023 / 19)));
  // The mark, a byte of the text, and the text's end.
  for (const damage of ["spoil 0 0", "spoil 6 200", "spoil 9 65"])
    assert.deepEqual(drive("1 old", damage, "restart", "0 new").kept, ["0 new"]);
});

test("a flood of lines is cut at 2 KB a second, and the rest counted", ["xs"], () => {
  const { shown } = drive(...Array(100).fill(`5 ${"a".repeat(63)}`), "6 calm");
  assert.deepEqual(shown.slice(31), ["a".repeat(63), "warning: 68 lines of the log were left out", "calm"]);
});

testBoard("`log` gives the last lines, also those from before the broker was there", (bench) => {
  startPbx(bench);
  bench.powerOn("phone", { ...LINK, ...PBX_ACCOUNT }, { lastRestart: "watchdog" });
  bench.untilLine(/registered/);
  bench.run(500);
  assert.equal(bench.command("door", { command: "status" }).lastRestart, "watchdog");
  const { lines } = bench.command("door", { command: "log" });
  assert.deepEqual(lines.slice(0, 2), ["0 state: started after watchdog", "0 state: on the network as 203.0.113.10"]);
  assert.ok(lines.includes("0 state: registered"));
});

testBoard("no secret reaches the log, whether it is right, wrong or refused", (bench) => {
  const { desk } = startPbx(bench);
  const secrets = { code: "081547", brokerPassword: "broker-secret", wifiPassword: LINK.wifiPassword };
  const link = { ...LINK, ...secrets, brokerUser: "door", autoAnswer: true };
  const wrongKey = "5e".repeat(16);
  for (const account of [
    IMS,
    { ...IMS, k: wrongKey },
    { ...IMS, k: `${wrongKey}0` },
    { ...PBX_ACCOUNT, password: "bad-secret" },
  ]) {
    bench.powerOn("phone", { ...link, ...account });
    bench.run(3000);
  }
  assert.ok([/registered/, /AKA/, /k must be/, /401/, /refused the user name/].every((sign) => bench.texts(sign)[0]));
  bench.powerOn("phone", { ...link, ...PBX_ACCOUNT, brokerUser: "", brokerPassword: "" });
  bench.untilLine(/registered/);
  const call = desk.dial(`sip:door@${bench.host.address}`);
  bench.run(500);
  call.sendDtmf("081548#081547#");
  bench.untilLine(/relay is opened/);
  assert.equal(bench.command("door", { command: "configure", settings: { code: "secret" } }).ok, false);
  const told = new RegExp(["secret", "08154", IMS.k, IMS.opc, wrongKey].join("|"), "i");
  assert.deepEqual(bench.texts(told), []);
});

test.run();

// Buttons with lists of numbers, and the alarm.
import { stepsOf } from "#firmware/board/calling/call-list.js";
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import { isTone } from "../support/tones.js";
import { assert, test } from "../support/test.js";
import { BOB_NUMBER, CAROL_NUMBER, DOOR_HERTZ, DOOR_NUMBER, IMS, LINK, testBoard } from "./support.js";

const [SECOND_BUTTON, ALARM_BUTTON] = [8, 9];
const NOBODY = "+15555501999";
const ALARM = { alarm: `${BOB_NUMBER},${CAROL_NUMBER}`, alarmPin: ALARM_BUTTON, ringSeconds: 5, confirmSeconds: 5 };

function start(bench, settings) {
  bench.powerOn("phone", { ...LINK, ...IMS, ...settings });
  bench.untilLine(/registered/);
  bench.run(500);
}

const statesAt = (bench, name) => bench.command(name, { command: "status" }).calls.map(({ state }) => state);
const states = (bench) => ["door", "bob", "carol"].map((name) => statesAt(bench, name).join());
function after(bench, ms) {
  bench.run(ms);
  return states(bench);
}

test("a list has steps, and what the first release took for one address is still one", () => {
  assert.deepEqual(stepsOf("anna & 17,sip:porter@pbx"), [["anna", "17"], ["sip:porter@pbx"]]);
  assert.deepEqual(stepsOf("sip:a@pbx,sip:b@pbx"), [["sip:a@pbx"], ["sip:b@pbx"]]);
  for (const one of ["sip:0,,12@pbx", "sip:r&d@pbx", "*21#"]) assert.deepEqual(stepsOf(one), [[one]]);
  for (const bad of ["a,,b", "a & b & c", "a b", "1,2,3,4,5,6,7,8,9", "a &"])
    assert.equal(PHONE_SCHEMA.rules.call.read(bad), undefined, bad);
});

testBoard("a list is tried in turn: past a wrong number and past no answer, until a user hangs up", (bench) => {
  start(bench, { call: [NOBODY, BOB_NUMBER, CAROL_NUMBER], ringSeconds: 5 });
  bench.press();
  assert.deepEqual(after(bench, 1500), ["ringing", "incoming", ""]);
  assert.deepEqual(after(bench, 5000), ["ringing", "", "incoming"]);
  assert.deepEqual(after(bench, 5000), ["", "", ""]);

  bench.press();
  bench.run(1500);
  bench.command("door", { command: "hangup" });
  assert.deepEqual(after(bench, 1500), ["", "", ""]);

  bench.press();
  bench.run(1500);
  bench.command("bob", { command: "answer" });
  bench.run(300);
  bench.command("bob", { command: "hangup" });
  assert.deepEqual(after(bench, 1500), ["", "", ""]);
});

testBoard("a second button rings two together, and the one who answers has the voice", (bench) => {
  start(bench, { call: NOBODY, call2: `${BOB_NUMBER} & ${CAROL_NUMBER}`, button2Pin: SECOND_BUTTON });
  for (const [name, answered] of [
    ["carol", ["connected", "", "connected"]],
    ["bob", ["connected", "connected", ""]],
  ]) {
    bench.press(SECOND_BUTTON);
    assert.deepEqual(after(bench, 1500), ["ringing,ringing", "incoming", "incoming"]);
    bench.command(name, { command: "answer" });
    assert.deepEqual(after(bench, 800), answered);
    assert.ok(isTone(bench.heard.findLast(({ node }) => node === name).samples, DOOR_HERTZ));
    bench.command(name, { command: "hangup" });
    bench.run(500);
  }
  assert.equal(bench.command("door", { command: "press", button: 3 }).error, "button 3 has nobody to call");
});

testBoard("an alarm goes round until a key confirms it, and then neither time nor wrong codes end it", (bench) => {
  start(bench, { ...ALARM, call: CAROL_NUMBER, callSeconds: 10, code: "4711" });
  bench.press();
  bench.run(1000);
  bench.press(ALARM_BUTTON);
  assert.deepEqual(after(bench, 1000), ["ringing", "incoming", ""]);
  // An answering machine, and a key that is not the one.
  bench.command("bob", { command: "answer" });
  bench.run(500);
  bench.command("bob", { command: "dtmf", digits: "4" });
  assert.deepEqual(after(bench, 9000), ["ringing", "", "incoming"]);
  bench.command("carol", { command: "reject" });
  assert.deepEqual(after(bench, 4500), ["ringing", "incoming", ""]);
  assert.equal(bench.command("door", { command: "status" }).alarm, true);

  bench.command("bob", { command: "answer" });
  bench.run(500);
  bench.command("bob", { command: "dtmf", digits: "51#2#3#" });
  bench.run(1000);
  bench.press(ALARM_BUTTON);
  assert.deepEqual(after(bench, 11_000), ["connected", "connected", ""]);
  bench.command("bob", { command: "hangup" });
  assert.deepEqual(after(bench, 5000), ["", "", ""]);
  assert.deepEqual(bench.texts(/alarm/), ["state: the alarm is raised", "state: the alarm is confirmed"]);
});

testBoard(
  "an alarm waits for a network and outlasts a power cut; a caller can confirm it, and a command can end it",
  (bench) => {
    const settings = { ...LINK, ...IMS, ...ALARM, alarm: NOBODY, alarmKey: "#", autoAnswer: true };
    bench.powerOn("phone", settings, { accessPoint: null });
    bench.press(ALARM_BUTTON);
    bench.powerOn("phone", settings);
    bench.untilLine(/alarm is raised/);
    bench.again();
    bench.untilLine(/alarm is raised/);
    bench.untilLine(/registered/);
    bench.untilLine(/ended/);
    bench.command("bob", { command: "dial", to: DOOR_NUMBER });
    bench.run(4000);
    bench.command("bob", { command: "dtmf", digits: "#" });
    bench.untilLine(/alarm is confirmed/);
    bench.command("bob", { command: "hangup" });
    bench.run(500);

    assert.ok(bench.command("door", { command: "alarm" }).ok);
    assert.ok(bench.command("door", { command: "end-alarm" }).ok);
    bench.again();
    bench.untilLine(/registered/);
    bench.run(500);
    assert.equal(bench.command("door", { command: "end-alarm" }).error, "there is no alarm");
  },
);

test.run();

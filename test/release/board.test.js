// Today's firmware on a board whose flash the first release wrote, and that release's library example.
import { readFileSync } from "node:fs";
import { imageOf, put } from "../board/image.js";
import { startPbx } from "../board/pbx.js";
import { DOOR_NUMBER, IMS, RELAY_ON, testBoard } from "../board/support.js";
import { sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { released, releasedJson } from "./support.js";

const { door, app } = releasedJson("flash.json");
/** As the manifest of the library example has them. */
const CREATION = { stackSlots: 640, capBytes: 65536 };

/** Fills the flash. Returns a function that gives the SIP messages that the board has sent since. */
function install(bench, records) {
  bench.flash = new Map(Object.entries(records).map(([key, hex]) => [key, Uint8Array.from(Buffer.from(hex, "hex"))]));
  const { network } = bench.lab;
  const [events, tap] = [[], network.tap];
  network.tap = (event) => (events.push(event), tap(event));
  return () => sipIn(events).flatMap(({ from, text }) => (from === "board" ? text : []));
}

function startDoor(bench, records = door.flash) {
  const sent = install(bench, records);
  bench.powerOn("phone", door.build);
  bench.untilLine(/registered/);
  bench.run(1000);
  return sent;
}

/** Lays an app out beside the library's modules, and starts its `main`. */
function startApp(bench, name, path) {
  const { guest } = imageOf("library");
  const text = readFileSync(path, "utf8").replace('"baton/index"', '"../baton/index.js"');
  put(guest(`${name}-main`), `import { report as trace } from "../stand-ins/world.js";\n${text}`);
  put(
    guest(`app-${name}`),
    `import main from "./${name}-main.js";
    import { powerOn } from "../stand-ins/chip.js";
    export function start(host, state) { powerOn(host, state); main(); }`,
  );
  bench.powerOn(`app-${name}`, {}, {}, CREATION);
}

const instancesIn = (messages) => [...new Set(messages.flatMap((text) => /instance="<(.*?)>/.exec(text)?.[1] ?? []))];
const settingsOf = (bench) => bench.command("door", { command: "configure", settings: {} }).settings;

testBoard("the door has its stored settings, and registers as the same device", (bench) => {
  const sent = startDoor(bench);
  const { uri, imsi, proxy, k, opc, code, autoAnswer, outbound, relayMs } = settingsOf(bench);
  assert.deepEqual(
    [uri, imsi, proxy, k, opc, code, autoAnswer, outbound, relayMs],
    [IMS.uri, IMS.imsi, IMS.proxy, true, true, true, "true", "true", "500"],
  );
  assert.deepEqual(instancesIn(sent()), [door.instance]);
});

testBoard("settings that were on trial are tried, and kept", (bench) => {
  startDoor(bench, { ...door.flash, ...door.trial });
  bench.run(2000);
  bench.again();
  bench.untilLine(/registered/);
  bench.run(1000);
  assert.equal(bench.command("door", { command: "relay" }).relayMs, 700);
});

testBoard("the card refuses the old sequence number of a new HSS, which a card with no record takes", (bench) => {
  const resynchronises = (records) => startDoor(bench, records)().some((text) => text.includes("auts="));
  const withoutNumber = Object.fromEntries(Object.entries(door.flash).filter(([key]) => !key.includes("sqn")));
  assert.equal(resynchronises(withoutNumber), false);
  assert.equal(resynchronises(door.flash), true);
});

testBoard("five wrong codes are remembered: the right one opens the door only after a minute", (bench) => {
  const opens = () => {
    bench.command("bob", { command: "dial", to: DOOR_NUMBER });
    bench.run(1000);
    assert.ok(bench.command("bob", { command: "dtmf", digits: "4711#" }).ok);
    bench.run(2000);
    bench.command("bob", { command: "hangup" });
    return bench.times(RELAY_ON).length > 0;
  };
  startDoor(bench);
  assert.equal(opens(), false);
  bench.run(60_000);
  assert.equal(opens(), true);
});

testBoard("an app keeps the instance id that it stored", (bench) => {
  const sent = install(bench, app.flash);
  const { contacts } = startPbx(bench);
  startApp(bench, "flows", new URL("app-with-flows.js", import.meta.url));
  bench.until("a registration", () => contacts.length > 0);
  assert.deepEqual(instancesIn(sent()), [app.instance]);
});

testBoard("the library example registers, answers a call and hears its keys", (bench) => {
  bench.accessPoint = { name: "My network", password: "my-wifi-password" };
  const { contacts, desk } = startPbx(bench, { name: "pbx.example.com", user: "lift", password: "secret" });
  startApp(bench, "lift", released("examples/lift.js"));
  bench.until("a registration", () => contacts.length > 0);
  const call = desk.dial(`sip:lift@${bench.host.address}`);
  bench.until("an answer", () => call.state === "connected");
  call.sendDtmf("7");
  bench.untilLine(/^7\n?$/);
});

test.run();

// A board that is set up with no build of its own: its access point, its page's guards, its button, and power cuts.
import { gunzipSync } from "node:zlib";
import { encode } from "cbor-x";
import packets from "dns-packet";
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import { MDNS_QUERIES } from "#firmware/limits.js";
import { assert, test } from "../support/test.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { connectTwoCalls, ACCESS_POINT, ADDRESSES, BOB_NUMBER, BOOT_PIN, IMS, LINK, PORTAL } from "./support.js";
import { testBoard } from "./support.js";
import { improvJoin, PASSWORD, Visitor } from "./visitor.js";

const WIFI = { wifi: ACCESS_POINT.name, wifiPassword: ACCESS_POINT.password };
/** In a second, at most. */
const C3_INSTRUCTIONS = 160e6;
const OWN_NAME = "baton-ba7001";

function startNew(bench) {
  bench.addPortal();
  bench.powerOn("phone");
  bench.untilLine(/open network/);
  return new Visitor(bench, PORTAL);
}

/** On its network, with a password, and with these settings from the page. */
function startDoor(bench, settings, built = WIFI) {
  bench.powerOn("phone", built);
  bench.untilLine(/on the network/);
  const visitor = new Visitor(bench);
  assert.ok(visitor.choosePassword().ok);
  if (!settings) return visitor;
  assert.equal(visitor.ask("configure", { settings }).restart, "now");
  bench.untilLine(/on the network/);
  bench.run(2000);
  return visitor;
}

function askDns(bench, visitor, port, questions, from = 40_000) {
  const answers = [];
  const socket = visitor.host.openUdp(from, {
    onDatagram: (bytes) => answers.push(packets.decode(Buffer.from(bytes))),
  });
  for (const question of questions)
    socket.send(Uint8Array.from(packets.encode({ id: 7, questions: [question] })), { address: visitor.board, port });
  bench.run(200);
  socket.close();
  return answers;
}

testBoard(
  "a new board opens an access point that leads to its page, and closes it for good once it has Wi-Fi",
  (bench) => {
    const visitor = startNew(bench);
    const { contacts } = startPbx(bench);
    const [{ id, answers }] = askDns(bench, visitor, 53, [{ type: "A", name: "probe.example" }]);
    assert.deepEqual([id, answers[0].name, answers[0].data], [7, "probe.example", PORTAL]);
    const probe = visitor.send(visitor.bytesOf("GET /generate_204", { Host: "probe.example" }));
    assert.deepEqual([probe.status, /Location: (.*)/.exec(probe.head)[1]], [302, `http://${PORTAL}/`]);
    assert.match(String(gunzipSync(visitor.send(visitor.bytesOf("GET /")).body)), /^<!doctype html>[^]*<\/html>\s*$/);

    assert.equal(visitor.ask("status").error, "choose a password first");
    assert.equal(visitor.ask("password", { password: "short" }).error, "the password must be 8 to 64 bytes of text");
    visitor.choosePassword();
    visitor.ask("configure", { settings: { ...WIFI, wifiPassword: "mistyped" } });
    bench.untilLine(/open network/, 130_000);
    assert.equal(visitor.ask("status").rolledBack, true);

    visitor.ask("configure", { settings: { ...WIFI, ...PBX_ACCOUNT } });
    bench.until("a registration", () => contacts.length > 0);
    bench.run(2000);
    bench.setAccessPoint(null);
    bench.run(5000);
    bench.again();
    bench.run(200_000);
    assert.deepEqual(bench.texts(/^access point/), [`access point ${OWN_NAME}`, `access point ${OWN_NAME}`]);

    bench.press(BOOT_PIN, 4000);
    assert.equal(bench.isAccessPoint, false);
    bench.press(BOOT_PIN, 5500);
    assert.deepEqual(visitor.ask("status").failures, ['Wi-Fi "Stairwell" is out of reach, or refused the password']);
    bench.run(600_000);
    assert.equal(bench.isAccessPoint, false);
  },
);

testBoard("the page refuses other sites, other names and what is not one plain request", (bench) => {
  const visitor = startDoor(bench, undefined, { ...WIFI, device: "Gate" });
  for (const [headers, status] of [
    [{ Origin: `http://${ADDRESSES[0]}` }, 200],
    [{ Host: `${OWN_NAME}.local`, Origin: `http://${OWN_NAME}.local` }, 200],
    [{ Host: "gate.local:80", Cookie: "a".repeat(2000) }, 200],
    [{ Origin: "http://elsewhere.example" }, 403],
    [{ Origin: "null" }, 403],
    [{ Host: "gate.elsewhere.example", Origin: "http://gate.elsewhere.example" }, 421],
    [{ Host: undefined }, 421],
    [{ host: "gate.local" }, 400],
    [{ "Content-Type": "text/plain" }, 415],
    [{ Authorization: undefined }, 401],
    [{ "Transfer-Encoding": "chunked" }, 411],
    [{ "Content-Length": 4000 }, 413],
    [{ "Content-Length": "-1" }, 400],
    [{ Cookie: "a".repeat(5000) }, 431],
    [{ Origin: `http://${ADDRESSES[0]}${" ".repeat(200)}.elsewhere.example` }, 431],
  ])
    assert.equal(visitor.ask("relay", {}, headers).status, status, JSON.stringify(headers).slice(0, 80));
  const keys = bench.device.memory().keys;
  for (const name of ["one", "two"]) visitor.ask(name, { [name]: 1 }, { [`Accept-${name}`]: "1" });
  assert.equal(visitor.send(Buffer.from("16030100ff0a", "hex")).status, 400);
  assert.equal(visitor.send(visitor.bytesOf("GET /settings")).status, 404);
  assert.equal(bench.device.memory().keys, keys);

  const idlers = [1, 2, 3, 4].map(() => visitor.connect("GET / HT"));
  assert.equal(visitor.ask("status").ok, true);
  bench.run(16_000);
  assert.ok(idlers.every(({ isClosed }) => isClosed));
});

testBoard("five wrong passwords lock it, also past a restart, and no secret is ever shown or logged", (bench) => {
  startPbx(bench);
  const visitor = startDoor(bench, { ...PBX_ACCOUNT, password: "wrong-sip-secret", code: "471108" });
  const shown = ["status", "configure", "log", "hello"].map((command) => visitor.ask(command));
  assert.match(shown[0].failures[0], /^registration failed: .*password.* was refused/);
  assert.deepEqual([shown[1].settings.password, shown[1].settings.code], [true, true]);
  for (const secret of ["wrong-sip-secret", "471108", ACCESS_POINT.password, PASSWORD])
    assert.ok(!JSON.stringify([shown, bench.texts()]).includes(secret), secret);
  assert.ok(![...bench.flash.values()].some((record) => Buffer.from(record).includes(PASSWORD)));

  visitor.password = "a wild guess";
  assert.equal(visitor.choosePassword().error, "the password is wrong");
  for (let guess = 2; guess <= 5; guess++) assert.equal(visitor.ask("status").status, 401);
  visitor.password = PASSWORD;
  assert.match(visitor.ask("status").error, /^too many wrong passwords: wait 60 s/);
  bench.again();
  bench.untilLine(/on the network/);
  assert.equal(visitor.ask("status").status, 429);
  bench.run(60_000);
  assert.equal(visitor.ask("status").status, 200);
});

testBoard("a door that was built with its settings gives its page only to someone at its button", (bench) => {
  bench.powerOn("phone", { ...LINK, ...IMS });
  bench.untilLine(/registered/);
  const visitor = new Visitor(bench);
  assert.equal(visitor.choosePassword().error, "to choose a password, hold the board's set-up button for 5 seconds");
  bench.press(undefined, 16_000);
  assert.equal(visitor.ask("hello").mayChoose, false, "the doorbell is no set-up button");
  bench.press(BOOT_PIN, 5500);
  assert.ok(visitor.choosePassword().ok);
  assert.deepEqual([visitor.ask("hello").mayChoose, bench.isAccessPoint], [false, false]);
  assert.match(visitor.ask("configure", { settings: { wifi: "" } }).error, /could not be reached again/);
  assert.match(visitor.ask("configure", { settings: { ca: "AAAA" } }).error, /^this image has no TLS/);

  bench.powerOn("phone", { ...LINK, ...IMS, page: false }, { stuckPin: BOOT_PIN });
  bench.run(20_000);
  assert.deepEqual([visitor.ask("hello").status, bench.texts(/reset/)], [undefined, []]);
});

testBoard("pins from the page are in force from the first moment, and outlast a build with other settings", (bench) => {
  startPbx(bench);
  const visitor = startDoor(bench, { ...PBX_ACCOUNT, relayPin: "21" });
  bench.lines = [];
  bench.powerOn("phone", { ...WIFI, volume: 10 });
  assert.equal(bench.texts()[0], "pin 21 0");
  bench.untilLine(/registered/);
  visitor.ask("relay");
  assert.deepEqual(bench.texts(/^pin (17|21) /), ["pin 21 0", "pin 21 1"]);
});

testBoard("more settings than a record can hold are refused, and not lost at the restart", (bench) => {
  const visitor = startDoor(bench);
  const names = Object.keys(PHONE_SCHEMA.rules).filter((name) => !name.startsWith("wifi"));
  const settings = (list) => Object.fromEntries(list.map((name) => [name, ""]));
  assert.ok(visitor.ask("configure", { settings: settings(names.slice(0, 40)) }).ok);
  assert.equal(
    visitor.ask("configure", { settings: settings(names.slice(40)) }).error,
    "the settings are too long to store",
  );
});

testBoard("multicast DNS gives the page's names and its service, keeps silent on others, and is bounded", (bench) => {
  const visitor = startDoor(bench, undefined, { ...WIFI, device: "Gate" });
  const answersTo = (type, name) =>
    askDns(bench, visitor, 5353, [{ type, name }]).flatMap(({ answers }) =>
      answers.map((each) => String(each.data.port ?? each.data)),
    );
  assert.deepEqual(answersTo("A", "GATE.local"), [ADDRESSES[0]]);
  assert.deepEqual(answersTo("PTR", "_http._tcp.local"), [
    ...[`${OWN_NAME}._http._tcp.local`, "80", "device=Gate,version=1,chip=ESP32-S3", ADDRESSES[0]],
  ]);
  assert.deepEqual([answersTo("A", "door.local"), answersTo("PTR", "_ipp._tcp.local")], [[], []]);
  bench.run(2000 - (bench.lab.now() % 1000));
  assert.equal(askDns(bench, visitor, 5353, Array(50).fill({ type: "A", name: "gate.local" })).length, MDNS_QUERIES);
});

testBoard("with the power cut at each step of a set-up, the board is left to be set up, or is set up", (bench) => {
  const { contacts } = startPbx(bench);
  const visitor = new Visitor(bench);
  const steps = [
    () => (bench.device.call("sendSerial", improvJoin(ACCESS_POINT)), bench.run(2500, () => bench.stepsLeft < 0)),
    () => visitor.choosePassword(),
    () => (visitor.ask("configure", { settings: PBX_ACCOUNT }), bench.run(4000, () => bench.stepsLeft < 0)),
  ];
  const stepsDone = () => (!bench.isJoined ? 0 : !visitor.ask("hello").hasPassword ? 1 : contacts.length === 0 ? 2 : 3);
  const outcomes = [];
  for (let cut = 0, wasCut = true; wasCut; cut++) {
    bench.flash = new Map();
    bench.powerOn("phone");
    bench.stepsLeft = cut;
    for (const step of steps) if (bench.stepsLeft >= 0) step();
    wasCut = bench.stepsLeft < 0;
    bench.stepsLeft = Infinity;
    contacts.length = 0;
    bench.again();
    bench.run(2000);
    outcomes.push(stepsDone());
    for (const step of steps.slice(outcomes.at(-1))) step();
    assert.deepEqual([visitor.ask("status").registered, visitor.ask("configure").settings.wifi], [true, WIFI.wifi]);
  }
  // Three steps to a value. Improv stores, keeps and ends a trial; then the password; then a trial with its count of boots.
  assert.deepEqual(outcomes, [...Array(3).fill(0), ...Array(9).fill(1), ...Array(3).fill(2), ...Array(10).fill(3)]);
});

testBoard("a longer press resets the board whole or not at all, whenever the power is cut", (bench) => {
  const visitor = startDoor(bench, { ...WIFI, ...IMS }, WIFI);
  const flash = new Map(bench.flash);
  const cardOf = () => [...bench.flash].filter(([key]) => key.includes("sqn")).length;
  const outcomes = new Set();
  for (let cut = 0, wasCut = true; wasCut; cut++) {
    bench.flash = new Map(flash);
    bench.accessPoint = null;
    bench.powerOn("phone", WIFI);
    bench.stepsLeft = cut;
    bench.press(BOOT_PIN, 15_500);
    wasCut = bench.run(2000, () => bench.stepsLeft < 0);
    bench.stepsLeft = Infinity;
    bench.accessPoint = ACCESS_POINT;
    bench.powerOn("phone", WIFI);
    bench.untilLine(/on the network/);
    const holdsKey = [...bench.flash.values()].some((record) => Buffer.from(record).includes(IMS.k));
    const { hasPassword, mayChoose } = visitor.ask("hello");
    outcomes.add(`key ${holdsKey}, password ${hasPassword}, new ${mayChoose}, card ${cardOf() > 0}`);
  }
  assert.deepEqual(
    [...outcomes],
    ["key true, password true, new false, card true", "key false, password false, new true, card true"],
  );
});

testBoard(
  "with two calls up, a flood of the page costs a bounded share of the chip, and no voice",
  { engine: "rv32" },
  (bench) => {
    const visitor = startDoor(bench, { ...LINK, ...IMS, radio: "true", call: BOB_NUMBER, homeAssistant: "true" });
    bench.until("a registration", () => bench.texts(/^state: registered/).length > 0);
    connectTwoCalls(bench);
    assert.equal(visitor.ask("status").calls.length, 2, bench.texts(/^(?!pin)/).join("\n"));
    assert.equal(visitor.ask("configure", { settings: { call: "a".repeat(400) } }).status, 503);
    bench.run(1000);
    assert.equal(
      visitor.ask("configure", { settings: { volume: "20" } }).error,
      "the board does not take that during a call",
    );
    bench.run(1000);

    /** The instructions of each of 50 frames, with a new request in every so many. */
    const costsOf = (bytes, every) => {
      const heard = bench.heard.length;
      const costs = Array.from({ length: 50 }, (_, frame) => {
        const before = bench.device.instructions();
        if (bytes && frame % every === 0) visitor.connect(bytes);
        bench.run(20);
        return bench.device.instructions() - before;
      });
      const frames = bench.heard.slice(heard).filter(({ node, samples }) => node === "carol" && samples.some(Boolean));
      assert.equal(frames.length, 50);
      return costs;
    };
    const sum = (costs) => costs.reduce((all, cost) => all + cost);
    const calm = sum(costsOf());
    for (const [what, bytes] of Object.entries({
      page: visitor.bytesOf("GET /"),
      status: visitor.commandBytes({ command: "status" }),
      log: visitor.commandBytes({ command: "log" }),
      items: visitor.bytesOf("POST /command", { "Content-Type": "application/cbor" }, encode(Array(120).fill("a"))),
      headers: `GET / HTTP/1.1\r\n${"Cookie: abcdefghijklmn\r\n".repeat(40)}`,
    })) {
      for (const every of [10, 1]) {
        const costs = costsOf(bytes, every);
        const [share, longestMs] = [
          (sum(costs) - calm) / C3_INSTRUCTIONS,
          (1000 * Math.max(...costs)) / C3_INSTRUCTIONS,
        ];
        if (process.env.SHOW) console.log(what, every, share, longestMs);
        // The speaker's ring bears a frame that is 30 ms late.
        assert.ok(share < 0.2 && longestMs < 30, `${what} takes ${share} of a C3, and a frame ${longestMs} ms`);
      }
    }
    assert.deepEqual(
      bench.command("door", { command: "status" }).calls.map(({ state }) => state),
      ["connected", "connected"],
    );
  },
);

test.run();

// Updates, on the phone's image with a model of the bootloader. Node's OpenSSL makes the signatures.
import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { isSignatureOf, readPublicKey } from "#firmware/board/update/ecdsa.js";
import { HEADER_BYTES, NOT_IN_CALL } from "#firmware/board/update/update-file.js";
import { UPDATE_PIECE_BYTES } from "#firmware/limits.js";
import { publicKeyOf, signImage } from "#host-sim/board/signing.js";
import { releasedJson } from "../release/support.js";
import { assert, test } from "../support/test.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { appImage, Slots } from "./slots.js";
import { BOOT_PIN, LINK, testBoard } from "./support.js";
import { Visitor } from "./visitor.js";

const newKey = () => generateKeyPairSync("ec", { namedCurve: "prime256v1" }).privateKey;
const [OWNER, STRANGER] = [newKey(), newKey()];
const DOOR = { ...LINK, ...PBX_ACCOUNT, autoAnswer: true, updateKey: publicKeyOf(OWNER) };
const updateOf = (build, key = OWNER) => signImage(appImage({ version: "2", ...build }), key, "the image");
const flipped = (bytes, at) => Buffer.from(bytes.map((byte, place) => (place === at ? byte ^ 1 : byte)));
const status = (bench) => bench.command("door", { command: "status" });

function untilReady(bench, ms) {
  bench.untilLine(/registered/, ms);
  bench.run(1500);
}

function start(bench, settings = DOOR) {
  const pbx = startPbx(bench);
  bench.powerOn("phone", settings);
  untilReady(bench);
  return pbx;
}

/** Gives the last reply, or nothing if the power has gone. */
function offer(bench, file, { from = 0, pieces = Infinity } = {}) {
  for (let offset = from, sent = 1; ; sent++) {
    const bytes = Uint8Array.from(file.subarray(offset, offset + (offset ? UPDATE_PIECE_BYTES : HEADER_BYTES)));
    let reply;
    bench.lab.remote.send("door", { command: "update", offset, bytes }, (received) => (reply = received));
    bench.run(900, () => reply !== undefined);
    if (reply?.offset === undefined || sent === pieces) return reply;
    offset = reply.offset;
  }
}

test("OpenSSL's signatures are taken, and none with a bit changed, out of range or by another key", () => {
  const order = Buffer.from("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551", "hex");
  for (let round = 0; round < 64; round++) {
    const [key, text] = [newKey(), Buffer.from(`text ${round}`)];
    const [own, digest] = [publicKeyOf(key), createHash("sha256").update(text).digest()];
    const signature = sign("sha256", text, { key, dsaEncoding: "ieee-p1363" });
    const [r, s] = [signature.subarray(0, 32), signature.subarray(32)];
    assert.ok(isSignatureOf(own, digest, signature));
    assert.ok(!isSignatureOf(own, flipped(digest, round % 32), signature));
    assert.ok(!isSignatureOf(own, digest, flipped(signature, round)));
    assert.ok(!isSignatureOf(DOOR.updateKey, digest, signature));
    for (const odd of [Buffer.alloc(32), order])
      for (const pair of [Buffer.concat([odd, s]), Buffer.concat([r, odd]), Buffer.concat([odd, odd])])
        assert.ok(!isSignatureOf(own, digest, pair));
    assert.equal(readPublicKey(flipped(Buffer.from(own, "base64"), round).toString("base64")), undefined);
  }
});

testBoard(
  "an update is taken within the heap, is tried, and is kept once it registers",
  { engine: "rv32" },
  (bench) => {
    start(bench, { ...DOOR, homeAssistant: true });
    const file = updateOf({ length: 60_000 });
    assert.equal(offer(bench, file).restart, "now");
    assert.equal(status(bench).update, "taken");
    assert.ok(bench.slots.spare.bytes.equals(file.subarray(HEADER_BYTES)));
    bench.untilLine(/is kept/);
    bench.again();
    untilReady(bench);
    assert.deepEqual([status(bench).version, status(bench).update], ["2", undefined]);
  },
);

testBoard("a forged, a truncated and a foreign image are refused with the reason, and the board runs on", (bench) => {
  start(bench);
  const good = updateOf();
  const refuses = (file, error) => assert.equal(offer(bench, file).error, error);
  const steps = bench.steps;
  refuses(updateOf({}, STRANGER), "the update is not signed with this board's updateKey");
  refuses(flipped(good, 20), "the update is not signed with this board's updateKey");
  refuses(updateOf({ chipId: 5 }), "the update is for the ESP32-C3, and this is the ESP32-S3");
  refuses(updateOf({ length: 0x1f0001 }), "the image has 2031617 bytes, and a slot holds 2031616");
  refuses(appImage({}), "this is not a signed update: make one with baton sign");
  refuses(flipped(good, 4), "the update is of a format that this image does not know");
  refuses(good.subarray(0, 100), "the update is cut short");
  assert.match(offer(bench, good, { from: HEADER_BYTES }).error, /^no update is under way/);
  assert.equal(bench.steps, steps, "the flash is not touched before the signature is checked");

  refuses(good.subarray(0, -1), "the update is cut short: it has 4999 of 5000 bytes");
  refuses(Buffer.concat([good, Buffer.of(0)]), "the update is longer than what was signed");
  refuses(
    Buffer.concat([good.subarray(0, HEADER_BYTES), appImage({ version: "6" })]),
    "the image is not the one that was signed",
  );
  bench.isFlashFull = true;
  refuses(good, "the flash would not take the update");
  bench.isFlashFull = false;
  bench.run(5000);
  assert.deepEqual(bench.texts(/^restart/), []);

  bench.powerOn("phone", { ...DOOR, updateKey: "" });
  untilReady(bench);
  assert.equal(status(bench).version, "1");
  refuses(good, "this board has no updateKey, so it takes no update");
  bench.powerOn("phone", DOOR, { slotBytes: 0 });
  untilReady(bench);
  refuses(good, "this board has no second app slot: flash it by cable once");
});

testBoard("nothing is written and nothing restarts during a call, and the update goes on after it", (bench) => {
  const { desk } = start(bench);
  const file = updateOf();
  const { offset } = offer(bench, file, { pieces: 2 });
  const ring = () => desk.dial(`sip:door@${bench.host.address}`);
  let call = ring();
  bench.run(300);
  const steps = bench.steps;
  assert.deepEqual([offer(bench, file, { from: offset }).error, offer(bench, file).error], [NOT_IN_CALL, NOT_IN_CALL]);
  assert.equal(bench.steps, steps);
  call.hangUp();
  bench.run(300);
  // A piece that it has already.
  assert.equal(offer(bench, file, { from: HEADER_BYTES }).restart, "now");
  call = ring();
  bench.run(3000);
  assert.deepEqual([call.state, bench.texts(/^restart/)], ["connected", []]);
  call.hangUp();
  bench.untilLine(/is kept/);
});

for (const [what, settings] of [
  ["cannot register", { ...DOOR, password: "not the one" }],
  ["finds no network", { ...DOOR, wifi: "Elsewhere" }],
  ["cannot even start", { ...DOOR, volume: "loud" }],
]) {
  testBoard(`an update that ${what} is rolled back after two minutes`, (bench) => {
    start(bench);
    offer(bench, updateOf({ settings }));
    assert.equal(
      bench.run(118_000, () => bench.texts(/^state: registered/).length > 1),
      false,
    );
    if (settings.password !== DOOR.password) {
      assert.equal(status(bench).update, "on trial");
      assert.match(bench.command("door", { command: "configure", settings: { volume: 1 } }).error, /on trial/);
      assert.match(offer(bench, updateOf()).error, /on trial/);
    }
    bench.untilLine(/was rolled back/);
    untilReady(bench);
    assert.deepEqual([status(bench).version, status(bench).update], ["1", "rolled back"]);
  });
}

testBoard(
  "with the power cut at each step of an update, the board registers with the old image or the new",
  (bench) => {
    start(bench);
    const outcomes = [];
    for (let cut = 0, wasCut = true; wasCut; cut++) {
      bench.slots = new Slots();
      bench.again();
      untilReady(bench);
      bench.stepsLeft = cut;
      offer(bench, updateOf());
      wasCut = bench.run(6000, () => bench.stepsLeft < 0);
      bench.stepsLeft = Infinity;
      bench.again();
      untilReady(bench);
      outcomes.push(`${status(bench).version} ${status(bench).update ?? "kept"}`);
    }
    // To open the slot, three pieces, and to tell the bootloader; then to keep the slot.
    assert.deepEqual(outcomes, [...Array(5).fill("1 kept"), "1 rolled back", "2 kept"]);

    bench.slots = new Slots();
    bench.again();
    untilReady(bench);
    offer(bench, updateOf());
    bench.again();
    bench.untilLine(/is kept/);
  },
);

testBoard("what the first release stored outlasts an update, and a key is changed only at the board", (bench) => {
  const { door } = releasedJson("flash.json");
  bench.flash = new Map(
    Object.entries(door.flash).map(([key, hex]) => [key, Uint8Array.from(Buffer.from(hex, "hex"))]),
  );
  bench.powerOn("phone", door.build);
  untilReady(bench);
  const visitor = new Visitor(bench);
  bench.press(BOOT_PIN, 5500);
  visitor.choosePassword();
  const before = visitor.ask("configure").settings;
  assert.ok(visitor.ask("configure", { settings: { updateKey: DOOR.updateKey } }).ok);
  assert.equal(offer(bench, updateOf()).error, "new settings are being tried");
  untilReady(bench);
  offer(bench, updateOf());
  bench.untilLine(/is kept/);
  assert.deepEqual(visitor.ask("configure").settings, { ...before, updateKey: DOOR.updateKey });

  const settings = { updateKey: publicKeyOf(STRANGER) };
  assert.match(visitor.ask("configure", { settings }).error, /^to change updateKey, first hold/);
  bench.press(BOOT_PIN, 5500);
  assert.ok(visitor.ask("configure", { settings }).ok);
});

test.run();

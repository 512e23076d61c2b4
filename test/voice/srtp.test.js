// SRTP and SRTCP against RFC 3711's vectors and libsrtp.
import { SrtpContext } from "#firmware/media/srtp/context.js";
import { applyCipher, deriveKeys } from "#firmware/media/srtp/session-keys.js";
import { readCrypto } from "#firmware/sdp/crypto.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { SeededRandom } from "#host-sim/platform/virtual/random.js";
import { rtpBytes } from "../field/rtp-support.js";
import { assert, test } from "../support/test.js";
import { askLibrary } from "./support.js";

const { ciphers } = nodeCrypto;
const bytesOf = (text) => Uint8Array.from(Buffer.from(text, "hex"));
const hexOf = (bytes) => (bytes ? Buffer.from(bytes).toString("hex") : "-");
const MASTER = "e1f97a0d3e018be0d64fa32c06de41390ec675ad498afeebb6960b3aabe6";
const keyOf = (bits) => `AES_CM_128_HMAC_SHA1_${bits} inline:${Buffer.from(MASTER, "hex").toString("base64")}`;
const contextOf = (bits = 80) => new SrtpContext(ciphers, keyOf(bits));

function libsrtp(bits, letter, packets) {
  const input = packets.map((packet) => `${letter}${hexOf(packet)}\n`).join("");
  return String(askLibrary("libsrtp", "srtp2", [String(bits), MASTER], input))
    .trim()
    .split("\n");
}

const random = new SeededRandom(1, "srtp");
const packetOf = (sequence) => rtpBytes({ sequence, timestamp: sequence }, random.bytes(random.upTo(170)));

test("the keystream is RFC 3711 B.2's", () => {
  const keys = bytesOf("2b7e151628aed2a6abf7158809cf4f3cf0f1f2f3f4f5f6f7f8f9fafbfcfd0000");
  const stream = new Uint8Array(1_044_512);
  applyCipher(ciphers, keys, 0, 0, stream);
  assert.equal(
    hexOf(stream.subarray(0, 48)),
    "e03ead0935c95e80e166b16dd92b4eb4d23513162b02d0f72a43a2fe4a5f97ab41e95b3bb0a2e8dd477901e4fca894c0",
  );
  assert.equal(hexOf(stream.subarray(16 * 0xfeff, 16 * 0xff00)), "ec8cdf7398607cb0f2d21675ea9ea1e4");
});

test("the session keys are RFC 3711 B.3's", () => {
  const expected = [
    "c61e7a93744f39ee10734afe3ff7a087",
    "30cbbc08863d8c85d49db34a9ae10000",
    "cebe321f6ff7716b6fd4ab49af256a156d38baa4",
  ];
  assert.equal(hexOf(deriveKeys(ciphers, bytesOf(MASTER), 0)), expected.join(""));
});

for (const bits of [80, 32]) {
  test(`with ${bits}-bit tags, packets equal libsrtp's through three rollovers`, ["libsrtp"], () => {
    const packets = Array.from({ length: 200 }, (_, at) => packetOf(65_000 + 997 * at));
    // Another source, with a contributor, a header extension and padding.
    packets.push(bytesOf("b1080001000000a0f000000900000002bede000111223344d5d5d5d5d5000003"));
    const [sender, receiver] = [contextOf(bits), contextOf(bits)];
    const theirs = libsrtp(bits, "P", packets);
    assert.deepEqual(
      packets.map((packet) => hexOf(sender.protect(packet))),
      theirs,
    );
    assert.deepEqual(
      theirs.map((text) => hexOf(receiver.unprotect(bytesOf(text)))),
      packets.map(hexOf),
    );
  });

  test(`with ${bits}-bit tags, reports pass to and from libsrtp, and only once`, ["libsrtp"], () => {
    const reports = Array.from({ length: 5 }, () => Uint8Array.of(0x81, 201, 0, 7, 0xf0, 0, 0, 1, ...random.bytes(24)));
    const [sender, receiver] = [contextOf(bits), contextOf(bits)];
    assert.deepEqual(
      libsrtp(
        bits,
        "u",
        reports.map((report) => sender.protectReport(report)),
      ),
      reports.map(hexOf),
    );
    const theirs = libsrtp(bits, "p", reports).map(bytesOf);
    assert.deepEqual(
      theirs.map((sealed) => hexOf(receiver.unprotectReport(sealed))),
      reports.map(hexOf),
    );
    assert.ok(theirs.every((sealed) => !receiver.unprotectReport(sealed)));
  });
}

test("of late, repeated and damaged packets around a rollover, it takes those that libsrtp takes", ["libsrtp"], () => {
  const sender = contextOf();
  const sealed = Array.from({ length: 1500 }, (_, at) => sender.protect(packetOf(65_000 + at)));
  const arrivals = [sealed[0]];
  for (
    let at = 0;
    at < sealed.length;
    at += random.pick([0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, random.chance(0.3) ? random.upTo(70) : 1])
  ) {
    const packet = sealed[Math.max(0, at - random.pick([0, random.upTo(80)]))].slice();
    if (random.chance(0.1)) packet[random.upTo(packet.length - 1)] ^= 1 << random.upTo(7);
    arrivals.push(packet);
  }
  const receiver = contextOf();
  const ours = arrivals.map((packet) => hexOf(receiver.unprotect(packet)));
  assert.deepEqual(ours, libsrtp(80, "U", arrivals));
  const refused = ours.filter((result) => result === "-").length;
  assert.ok(refused > 100 && refused < ours.length - 100);
});

test("a sequence number is never sent twice, and a receiver that joins late finds the count of rollovers", () => {
  const sender = contextOf();
  for (let sequence = 0; sequence <= 3 * 0x10000; sequence += 0x4000) assert.ok(sender.protect(packetOf(sequence)));
  assert.equal(sender.protect(packetOf(0)), undefined);
  const receiver = contextOf();
  const taken = [1, 2, 3, 4].map((sequence) => !!receiver.unprotect(sender.protect(packetOf(sequence))));
  assert.deepEqual(taken, [false, false, true, true]);
});

test("a lifetime and a key identifier are taken, and what would weaken the stream is not", () => {
  const read = (rest) => readCrypto(`a=crypto:5 ${keyOf(80)}${rest}`);
  assert.deepEqual(read("|2^31 WSH=128 -NEW=1"), { tag: "5", key: keyOf(80) });
  for (const rest of [
    " UNENCRYPTED_SRTP",
    " UNAUTHENTICATED_SRTP",
    " UNENCRYPTED_SRTCP",
    " KDR=10",
    "AAAA",
    ";inline:A",
  ])
    assert.equal(read(rest), undefined, rest);
  const packet = packetOf(1);
  const sealed = contextOf().protect(packet);
  const identified = Uint8Array.of(...sealed.subarray(0, -10), 0, 0, 0, 1, ...sealed.subarray(-10));
  assert.deepEqual(new SrtpContext(ciphers, read("|2^20|1:4").key).unprotect(identified), packet);
});

test.run();

// File formats, links, fragments, streams and tunnels.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "#host-sim/lab/files/input-error.js";
import { readEspTable } from "#host-sim/show/reading/esp-table.js";
import { scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";
import { sip } from "../trace/script.js";
import { ENCRYPTED, ESP_ROWS, ipv4, LINK_FRAMES, pcap, RAW_PACKETS, tcp, tcpAck, udp } from "./packets.js";
import { ourMessages, surveyOf, tsharksMessages } from "./support.js";

const folder = scratchFolder();
function written(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const callIdsIn = async (frames) =>
  (await ourMessages(written("own.pcap", pcap(101, frames)))).map((line) => line.split(" ").at(-1));

test("in every wrapping, the messages, their frames and their times are tshark's", ["tshark"], async () => {
  const raw = written("raw.pcap", pcap(101, RAW_PACKETS));
  const links = Object.entries(LINK_FRAMES).map(([type, frames]) =>
    written(`${type}.pcap`, pcap(Number(type), frames)),
  );
  const [nanoseconds, all] = [join(folder, "nanoseconds.pcap"), join(folder, "all.pcapng")];
  execFileSync("editcap", ["-F", "nsecpcap", raw, nanoseconds]);
  execFileSync("mergecap", ["-a", "-w", all, nanoseconds, ...links]);
  const espKeys = readEspTable(written("esp_sa", `# keys\n${ESP_ROWS.join("\n")}\n`));
  const opensEsp = ["enable_encryption_decode", "enable_null_encryption_decode_heuristic"].map(
    (name) => `esp.${name}:TRUE`,
  );
  const theirs = tsharksMessages(all, [...opensEsp, ...ESP_ROWS.map((row) => `uat:esp_sa:${row}`)]);
  assert.equal(theirs.length, 24);
  assert.deepEqual(await ourMessages(all, { espKeys }), theirs);
  for (const file of [raw, nanoseconds]) assert.deepEqual(await ourMessages(file, { espKeys }), theirs.slice(0, 18));
});

test("a stream is read from its middle, past a segment that the capture missed, and a byte at a time", async () => {
  const [a, b, c] = ["a", "b", "c"].map((callId) => Buffer.from(sip("OPTIONS", { callId })));
  const [second, third] = [a.length, a.length + b.length];
  assert.deepEqual(await callIdsIn([tcp(1, 30, a.subarray(30)), tcp(1, second, b)]), ["b"]);
  const holed = [tcp(1, 0, a), tcp(1, second + 40, b.subarray(40)), tcp(1, third, c)];
  assert.deepEqual(await callIdsIn(holed), ["a", "c"]);
  assert.deepEqual(await callIdsIn([...holed, tcpAck(1, third + c.length), ipv4(17, udp(b))]), ["a", "c", "b"]);
  assert.deepEqual(await callIdsIn(Array.from(a, (byte, at) => tcp(1, at, [byte]))), ["a"]);
  assert.deepEqual(await callIdsIn([tcp(1, 0, a), tcp(1, 0, b.subarray(0, 0), 0x02), tcp(1, 1, b)]), ["a", "b"]);
  assert.deepEqual(await callIdsIn([tcp(1, 0, a.subarray(0, 90)), tcp(1, 40, Buffer.concat([a.subarray(40), b]))]), [
    "a",
    "b",
  ]);
});

test("a file cut anywhere is read as far as it goes, and says so", ["tshark"], async () => {
  const frames = ["a", "b"].map((callId) => ipv4(17, udp(sip("OPTIONS", { callId }))));
  const classic = written("two.pcap", pcap(101, frames));
  execFileSync("editcap", [classic, join(folder, "two.pcapng")]);
  for (const whole of [readFileSync(classic), readFileSync(join(folder, "two.pcapng"))]) {
    for (let missing = 1; missing < frames[1].length + 16; missing += 3) {
      const capture = await surveyOf(whole.subarray(0, -missing));
      assert.equal(capture.survey.sipMessages, 1);
      assert.deepEqual(
        capture.findingsIn().map(({ kind, frame }) => `${kind} ${frame}`),
        ["cut-short 1"],
      );
    }
  }
});

test("what cannot be read is counted", async () => {
  assert.match((await surveyOf(pcap(101, ENCRYPTED))).notes[0], /3 packets\. Give the keys with --esp-keys/);
  assert.match((await surveyOf(pcap(127, ENCRYPTED))).notes[0], /Link type 127 .* 3 frames/);
  const cut = await surveyOf(pcap(101, [ipv4(17, udp(sip("OPTIONS"))).subarray(0, 96)]));
  assert.match(cut.notes[0], /only the start of 1 packet/);
  assert.deepEqual(cut.findingsIn(), []);
});

test("a fault in the key table is named by its line, and no key is quoted", () => {
  for (const [row, cause] of [
    [ESP_ROWS[0].replace("AES-CBC", "BLOWFISH-CBC"), /:2: the cipher must be/],
    [ESP_ROWS[0].replace("0x0314", "0x14"), /:2: the key has 15 bytes/],
    [ESP_ROWS[0].replace("0x00001001", "many"), /:2: the SPI must be/],
    [ESP_ROWS[0].slice(0, 80), /:2: a row needs/],
  ]) {
    const isNamed = (error) =>
      error instanceof InputError && cause.test(error.message) && !error.message.includes("2536");
    assert.throws(() => readEspTable(written("bad", `\n${row}`)), isNamed);
  }
});

test.run();

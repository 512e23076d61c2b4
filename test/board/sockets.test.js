// The sockets' own C on Debian's lwIP, with AddressSanitizer. Each case is in lwip/cases.c, and must leave nothing behind.
import { spawnSync } from "node:child_process";
import { assert, test } from "../support/test.js";
import { buildSanitized } from "./sanitized.js";

const BUILD = [
  ...["-isystem", "/usr/include/lwip", "-Ifirmware/board/lwip", "-include", "test/board/lwip/checked.h"],
  ...["lwip", "tcp", "udp"].map((name) => `firmware/board/lwip/baton-${name}.c`),
  ...["test/board/lwip/world.c", "test/board/lwip/cases.c", "-Wl,--wrap=realloc"],
];
const SDK_ORDER = ["test/board/lwip/sdk-order.c", "-Wl,--wrap=batonListen,--wrap=batonAccept"];
const WALKS = 20;

const run = (program, name, seed) => spawnSync(program, [name, `${seed}`], { encoding: "utf8", timeout: 60_000 });

function pass(name, seed = 1) {
  const { status, stdout, stderr } = run(buildSanitized("lwip-cases", [...BUILD, "-llwip"]), name, seed);
  assert.equal(status, 0, `dist/lwip-cases ${name} ${seed}\n${stdout}${stderr}`);
}

for (const [name, claim] of [
  ["resetBeforeAccept", "1,000 connections that are reset before the script takes them do no harm"],
  ["resetAfterAccept", "after a reset or a new address, a stream gives what had come and then ends"],
  ["exchange", "bytes keep their order in both directions, and a closed stream sends its rest"],
  ["halfClose", "a peer that closes behind its request still gets the response"],
  ["scan", "a port scan never wakes the script, and keeps no caller out"],
  ["crowd", "a crowd of connections waits in order up to the limit, and goes with its listener"],
  ["dialling", "a connection may be taken, refused, ignored, abandoned or without a route"],
  ["neverReads", "peers that never read cannot keep closed streams alive"],
  ["fragments", "a datagram arrives whole from its fragments, and is cut only above the limit"],
  ["flood", "floods of datagrams and of one-byte segments are bounded, and leave room for the voice"],
  ["fullQueue", "news that finds the script's queue full is not lost"],
  ["exhaustion", "a taken port and a full table are refused"],
]) {
  test(claim, ["lwip"], () => pass(name));
}

test("peers and the script may do anything in any order, while allocations fail", ["lwip"], () => {
  for (let seed = 1; seed <= WALKS; seed++) pass("walk", seed);
});

test("with the SDK's order of calls, the same resets use freed memory", ["lwip"], () => {
  const { stderr } = run(buildSanitized("lwip-sdk-order", [...BUILD, ...SDK_ORDER, "-llwip"]), "resetBeforeAccept", 1);
  assert.match(stderr, /heap-use-after-free[^]* in takeFirst [^]*freed by[^]* in tcp_input/);
});

test.run();

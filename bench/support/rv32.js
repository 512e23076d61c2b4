import { fileURLToPath } from "node:url";
import { HEAP_CAP_BYTES } from "#host-sim/lab/backends/engines.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { prepareEngine, startOnXs } from "#host-sim/platform/xs/engine.js";
import { need } from "./needs.js";

/** A platform with real hashes and AES, a clock that moves only in `wait`, and sockets that keep what is sent. */
export function benchPlatform() {
  const nothing = () => {};
  const keep = (bytes) => void platform.sent.push(Buffer.from(bytes));
  const timers = new Set();
  let time = 0;
  let seed = 1;
  const platform = {
    address: "192.0.2.9",
    stored: new Map(),
    sent: [],
    played: [],
    /** By port. */
    receivers: new Map(),
    /** Opens a stream to the port that is listening, and returns its receiver. */
    connect: undefined,
    wait(ms) {
      for (const end = time + ms; time < end;) {
        time = Math.min(end, ...Array.from(timers, ({ due }) => due));
        for (const timer of timers) if (timer.due <= time && timers.delete(timer)) timer.owner.onTimer(timer.name);
      }
    },
    now: () => time,
    random: (length) => Uint8Array.from({ length }, () => (seed = (seed * 48271) % 0x7fffffff)),
    ...nodeCrypto,
    load: (key) => platform.stored.get(key),
    store: (key, value) => !!platform.stored.set(key, value.slice()),
    startTimer(owner, name, delayMs) {
      const timer = { owner, name, due: time + delayMs };
      timers.add(timer);
      return { cancel: () => timers.delete(timer) };
    },
    openUdp(port, receiver) {
      platform.receivers.set(port, receiver);
      return { send: keep, close: nothing };
    },
    listenTcp(_port, acceptor) {
      platform.connect = (source) => acceptor.onStream({ write: keep, close: nothing }, source);
      return { close: nothing };
    },
    openAudio: () => ({
      capture: (frame) => frame.forEach((_, at) => (frame[at] = 8000 * Math.sin(at))),
      play: (frame) => platform.played.push(frame.slice()),
      close: nothing,
    }),
    log: nothing,
  };
  return platform;
}

/**
 * Runs the module at `url` on `rv32`, under a board's cap unless the options lift it.
 * `body` gets the device, and `count(work)`, which gives the instructions that the work took there.
 */
export async function onRv32(url, { platform = benchPlatform(), settings, ...options }, body) {
  need("rv32");
  await prepareEngine("rv32");
  const device = startOnXs(
    "rv32",
    platform,
    { module: fileURLToPath(url), settings },
    { capBytes: HEAP_CAP_BYTES, ...options },
  );
  function count(work) {
    const before = device.instructions();
    work();
    return device.instructions() - before;
  }
  try {
    return await body({ device, platform, count });
  } finally {
    device.close();
  }
}

import { createCipheriv, createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { prepareEngine, startOnXs } from "#host-sim/platform/xs/engine.js";
import { need } from "./needs.js";

const CAP_BYTES = 65_536;

/** A platform with storage, real hashes and AES, a clock that stands still, and sockets that keep what is sent. */
export function benchPlatform() {
  const nothing = () => {};
  const platform = {
    address: "192.0.2.9",
    time: 0,
    stored: new Map(),
    sent: [],
    receivers: new Map(),
    timers: new Map(),
    now: () => platform.time,
    random: (length) => Uint8Array.from({ length }, (_, at) => 37 * at + 11),
    hash: (name, data) => new Uint8Array(createHash(name.replace("-", "")).update(data).digest()),
    encryptBlock: (key, block) => new Uint8Array(createCipheriv("aes-128-ecb", key, null).update(block)),
    load: (key) => platform.stored.get(key),
    store: (key, value) => !!platform.stored.set(key, value.slice()),
    startTimer(owner, name) {
      platform.timers.set(name, () => owner.onTimer(name));
      return { cancel: nothing };
    },
    openUdp(port, receiver) {
      platform.receivers.set(port, receiver);
      return { send: (bytes) => platform.sent.push(Buffer.from(bytes)), close: nothing };
    },
    listenTcp: () => ({ close: nothing }),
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
    { capBytes: CAP_BYTES, ...options },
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

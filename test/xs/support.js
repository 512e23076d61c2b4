import { createCipheriv, createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { prepareEngine, startOnXs } from "#host-sim/platform/xs/engine.js";
import { test } from "../support/test.js";

export const ENGINES = ["xs", "rv32"];
export const guestPath = (name) => fileURLToPath(new URL(`guests/${name}.js`, import.meta.url));

/** Declares a test whose body gets `start(guest, options)`. The devices that it starts are closed afterwards. */
export function testOn(engines, name, ...rest) {
  const body = rest.pop();
  for (const engine of engines) {
    test(`${engine}: ${name}`, [engine, ...(rest[0] ?? [])], async () => {
      await prepareEngine(engine);
      const devices = [];
      const start = (guest, { platform = recordingPlatform().platform, settings, ...options } = {}) => {
        const module = guest.startsWith("/") ? guest : guestPath(guest);
        devices.push(startOnXs(engine, platform, { module, settings }, options));
        return devices.at(-1);
      };
      try {
        await body(start, engine);
      } finally {
        for (const device of devices) device.close();
      }
    });
  }
}

const TAKEN_PORT = 1;

/** A platform that writes down every call, and leaves the callbacks to the test. */
export function recordingPlatform({ withBus = true } = {}) {
  const calls = [];
  const targets = new Map();
  const stored = new Map();
  let time = 2 ** 31 - 2;

  const copy = (value) => (ArrayBuffer.isView(value) ? [value.constructor.name, ...value] : structuredClone(value));
  const note = (name, ...values) => void calls.push([name, ...values.map(copy)]);
  const handle = (label, ...methods) =>
    Object.fromEntries(methods.map((method) => [method, (...values) => note(`${label}.${method}`, ...values)]));
  const open = (label, target, ...methods) => {
    note(label);
    targets.set(label, target);
    return handle(label, "close", ...methods);
  };
  const on = (local) => (local === undefined ? "" : ` on ${local}`);
  const bus = {
    publish: (topic, payload, retain = false) => note("publish", topic, payload, retain),
    subscribe: (filter, receiver) => open(`subscription ${filter}`, receiver),
  };

  const platform = {
    get address() {
      note("address");
      return `192.0.2.${calls.length}`;
    },
    bus: withBus ? bus : undefined,
    now: () => (note("now"), time++),
    startTimer(owner, name, delayMs) {
      note("startTimer", name, delayMs);
      targets.set(`timer ${name}`, () => owner.onTimer(name));
      return handle(`timer ${name}`, "cancel");
    },
    random: (length) => (note("random", length), Uint8Array.from({ length }, (_, at) => calls.length + at)),
    openUdp: (port, receiver, local) =>
      port === TAKEN_PORT ? undefined : open(`udp ${port}${on(local)}`, receiver, "send"),
    listenTcp: (port, acceptor, local) =>
      port === TAKEN_PORT ? undefined : open(`listener ${port}${on(local)}`, acceptor),
    connectTcp: ({ address, port }, receiver, local) => open(`tcp ${address}:${port}${on(local)}`, receiver, "write"),
    resolve: (host, done) => void open(`resolve ${host}`, done),
    hash: (name, data) => new Uint8Array(createHash(name.replace("-", "")).update(data).digest()),
    encryptBlock: (key, block) => new Uint8Array(createCipheriv("aes-128-ecb", key, null).update(block)),
    load: (key) => (note("load", key), stored.get(key)),
    store: (key, value) => (note("store", key, value), key !== "full" && !!stored.set(key, value.slice())),
    openAudio: () => ({
      ...open("audio", undefined, "play"),
      capture: (frame) => (note("audio.capture", frame.length), frame.forEach((_, at) => (frame[at] = -300 * at))),
    }),
    log: (kind, text) => note("log", kind, text),
  };
  return { platform, calls, target: (label) => targets.get(label), stream: (label) => handle(label, "close", "write") };
}

/** Returns whole numbers below a limit, the same ones for the same seed. */
export function seeded(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
}

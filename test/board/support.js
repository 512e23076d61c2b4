// A board on a bench: firmware/board on XS, with a power switch, in the lab's virtual network.
import { createHash } from "node:crypto";
import { toHex } from "#firmware/bytes/hex.js";
import { DATAGRAM_BYTES } from "#firmware/limits.js";
import { testSubscriber } from "#host-sim/lab/topology/people.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { VirtualLab } from "#host-sim/lab/backends/virtual/virtual-lab.js";
import { prepareEngine, startOnXs } from "#host-sim/platform/xs/engine.js";
import { toneFrame } from "#host-sim/trace/voice/tones.js";
import { assert, test } from "../support/test.js";
import { Broker } from "./broker.js";
import { imageOf, packedGuest } from "./image.js";
import { Slots } from "./slots.js";

export const ACCESS_POINT = { name: "Stairwell", password: "wifi-secret" };
export const LINK = { wifi: ACCESS_POINT.name, wifiPassword: ACCESS_POINT.password, broker: "mqtt://broker.example" };
export const ADDRESSES = ["203.0.113.10", "203.0.113.11"];
/** The board's, on its own access point. */
export const PORTAL = "192.168.4.1";
export const DOOR_HERTZ = 1000;
/** The pin of an S3, as docs/board.md has it. */
export const [RELAY_ON, RELAY_OFF] = [/^pin 17 1/, /^pin 17 0/];
export const [BUTTON_PIN, BOOT_PIN] = [15, 0];
/** The lab makes a subscriber for each of its phones. The board takes the first one's card. */
const { imsi, k, opc } = testSubscriber("door", 0).aka;
export const IMS = {
  uri: `sip:${imsi}@${DEFAULT_SETTINGS["ims.domain"]}`,
  imsi,
  k: toHex(k),
  opc: toHex(opc),
  proxy: "192.0.2.1:5060",
};
export const [DOOR_NUMBER, BOB_NUMBER, CAROL_NUMBER] = ["+15555501001", "+15555501002", "+15555501003"];

export class Bench {
  /** What the board has logged, and what has happened to its hardware. */
  lines = [];
  flash = new Map();
  slots = new Slots();
  /** Gets what the board writes to its serial port, its log too. */
  onSerial;
  /** The power fails after this many more steps of writing. */
  stepsLeft = Infinity;
  steps = 0;
  isFlashFull = false;
  heard = [];
  sent = [];
  open = [];
  accessPoint = ACCESS_POINT;

  /** The lab does not start the device named `replaces`. */
  constructor(engine, replaces, names) {
    class Lab extends VirtualLab {
      startDevice(host, firmware) {
        if (host.name !== replaces) super.startDevice(host, firmware);
      }
    }
    const tap = (event) => {
      if (event.kind === "audio") this.heard.push(event);
      if (event.kind === "publish") this.sent.push(event);
    };
    const phones = names.map((name) => (typeof name === "string" ? { name } : name));
    this.engine = engine;
    this.lab = new Lab({ settings: DEFAULT_SETTINGS, seed: 1, engine: "node", phones, tap });
    const { network } = this.lab;
    this.broker = new Broker(network.addHost({ name: "broker", address: "203.0.113.1" }));
    network.names.set("broker.example", "203.0.113.1");
    const microphone = toneFrame(DOOR_HERTZ);
    this.hosts = ADDRESSES.map((address) => network.addHost({ name: "board", address, microphone }));
    if (replaces === "msc") this.hosts = [this.lab.hosts.get("msc")];
    this.host = this.hosts[0];
  }

  /** `settings` are those of the build. A guest that is no image of its own runs on the library. */
  powerOn(guest, settings = {}, state = {}, options = {}) {
    this.powerOff();
    const image = imageOf(/^(platform|app-)/.test(guest) ? "library" : guest);
    const update = this.slots.boot();
    const config = { ...image.config, baton: update.settings ?? settings, version: update.version ?? "1" };
    this.isJoined = state.isCableIn === true;
    const chip = { config, accessPoint: this.accessPoint, sendBufferBytes: 5744, ...state };
    this.again = () => this.powerOn(guest, settings, state, options);
    const { stack: stackSlots, static: capBytes } = image.creation;
    // What is measured is what ships. On `xs` the modules stay apart, for the sake of stack traces.
    const module = this.engine === "rv32" ? packedGuest(image.guest(guest)) : image.guest(guest);
    const program = { module, settings: chip };
    this.device = startOnXs(this.engine, this.platform(), program, { stackSlots, capBytes, ...options });
  }

  powerOff() {
    this.device?.close();
    this.device = undefined;
    this.isJoined = this.isAccessPoint = this.wantsRestart = false;
    this.pulse?.cancel();
    this.relayLevel = undefined;
    for (const each of this.open.splice(0)) each.close();
  }

  /** Runs for `ms`, or until `isDone`, and restarts the board when it asks. */
  run(ms, isDone = () => false) {
    const end = this.lab.now() + ms;
    while (this.lab.run(end - this.lab.now(), () => this.wantsRestart || isDone())) {
      if (!this.wantsRestart) return true;
      this.again();
    }
    return false;
  }

  until(what, isDone, ms = 10_000) {
    const hasCome = this.run(ms, isDone);
    const said = this.texts(/^(?!pin )/).slice(-25);
    assert.ok(hasCome, `${what} did not come. The board said:\n${said.join("\n")}`);
  }

  /** Waits for a line that the board has yet to log. */
  untilLine(pattern, ms) {
    const from = this.lines.length;
    this.until(pattern, () => this.lines.some(({ text }, at) => at >= from && pattern.test(text)), ms);
  }

  texts(pattern = /./) {
    return this.lines.filter(({ text }) => pattern.test(text)).map(({ text }) => text);
  }

  times(pattern) {
    return this.lines.filter(({ text }) => pattern.test(text)).map(({ at }) => at);
  }

  command(device, command) {
    let reply;
    this.lab.remote.send(device, command, (received) => (reply = received));
    this.until(`a reply to ${command.command}`, () => reply !== undefined, 2000);
    return reply;
  }

  setAccessPoint(accessPoint) {
    this.accessPoint = accessPoint;
    this.device.call("change", { accessPoint });
    this.isJoined &&= accessPoint !== null;
  }

  setCable(isCableIn) {
    this.device.call("change", { isCableIn });
    this.isJoined = isCableIn;
  }

  /** Also gives the board's own access point a place in the network. */
  addPortal() {
    this.portal = this.lab.network.addHost({ name: "board", address: PORTAL });
  }

  /** With the bounce of a real contact. */
  press(pin = BUTTON_PIN, heldMs = 120) {
    for (const [isDown, ms] of [
      [1, 2],
      [0, 1],
      [1, 3],
      [0, 2],
      [1, heldMs],
      [0, 2],
      [1, 1],
      [0, 100],
    ]) {
      this.device.call("setButton", [pin, isDown]);
      this.run(ms);
    }
  }

  /** The chip's part of the relay, which runs on when the script does not. */
  driveRelay(what, number) {
    const set = (level) => {
      if (level !== this.relayLevel) this.lines.push({ at: this.lab.now(), text: `pin ${this.relayPin} ${level}` });
      this.relayLevel = level;
    };
    if (what === "pin") this.relayPin = number;
    this.pulse?.cancel();
    this.pulse = what === "pulse" ? this.host.startTimer({ onTimer: () => set(0) }, "", Number(number)) : undefined;
    set(this.pulse ? 1 : 0);
  }

  /** A long datagram waits outside the script's heap, as on a chip. The stand-in gets a note of its length. */
  hold(bytes) {
    if (bytes.length < 1000) return bytes;
    this.held = bytes.slice(0, DATAGRAM_BYTES);
    return new TextEncoder().encode(`\x7f${this.held.length}`);
  }

  /** As the chip keeps it. */
  keptLog() {
    const lines = this.lines.filter(({ isPrinted }) => isPrinted).slice(-20);
    return new TextEncoder().encode(lines.map(({ at, text }) => `${Math.floor(at / 1000)} ${text}\n`).join(""));
  }

  /** The stand-ins reach the rest of the chip by keys that no preference has. */
  load(key) {
    if (key === "log") return this.keptLog();
    if (key === "datagram") return this.held;
    if (key === "digest") return Uint8Array.from(this.digest.digest());
    return key === "slot state" ? Uint8Array.of(this.slots.state()) : this.flash.get(key)?.slice();
  }

  store(key, value) {
    const [part, step] = key.split(" ");
    if (part === "serial") {
      if (this.stepsLeft >= 0) this.onSerial?.(value.slice());
    } else if (part === "digest") {
      this.digest = (step === "start" ? createHash("sha256") : this.digest).update(value);
    } else {
      this.steps++;
      const isWritten = --this.stepsLeft >= 0 && !this.isFlashFull;
      if (isWritten && part === "slot") this.slots[step](value);
      else if (isWritten) this.flash.set(key, value.slice());
      return !this.isFlashFull;
    }
    return true;
  }

  /** Sockets are bound to every address that the board may get, and carry traffic only on the one that it has. */
  platform() {
    const bench = this;
    const [first] = this.hosts;
    const hosts = this.hosts.concat(this.portal ?? []);
    const carries = (host) =>
      bench.stepsLeft >= 0 && (host === bench.portal ? bench.isAccessPoint : bench.isJoined && bench.host === host);
    const bind = (open) => {
      const bound = hosts.map(open);
      const close = () => bound.forEach((each) => each.close());
      return bound.includes(undefined) ? undefined : keep({ bound, close });
    };
    const keep = (closable) => (this.open.push(closable), closable);
    const gate = (host, stream) =>
      keep({ write: (bytes) => carries(host) && stream.write(bytes), close: () => stream.close() });
    return {
      get address() {
        return bench.host.address;
      },
      ...Object.fromEntries(
        ["now", "startTimer", "random", "resolve", "hash", "encryptBlock", "openAudio"].map((name) => [
          name,
          first[name].bind(first),
        ]),
      ),
      openUdp(port, receiver) {
        const socket = bind((host) =>
          host.openUdp(port, {
            onDatagram: (bytes, source) => carries(host) && receiver.onDatagram(bench.hold(bytes), source),
          }),
        );
        const send = (bytes, destination) => {
          const host = destination.address.startsWith("192.168.4.") ? bench.portal : bench.host;
          if (carries(host)) socket.bound[hosts.indexOf(host)].send(bytes, destination);
        };
        return socket && { send, close: socket.close };
      },
      listenTcp: (port, acceptor) =>
        bind((host) =>
          host.listenTcp(port, {
            onStream: (stream, source) =>
              host === bench.portal && !carries(host) ? undefined : acceptor.onStream(gate(host, stream), source),
          }),
        ),
      connectTcp: (destination, receiver) => gate(this.host, this.host.connectTcp(destination, receiver)),
      load: (key) => this.load(key),
      store: (key, value) => this.store(key, value),
      log: (kind, text) => {
        if (text.startsWith("relay p")) return this.driveRelay(...text.split(" ").slice(1));
        this.lines.push({ at: this.lab.now(), text, isPrinted: kind === "state" });
        if (text === "restart") this.wantsRestart = true;
        if (text === "wifi 500" || text === "wifi left") this.isJoined = text === "wifi 500";
        if (text.startsWith("access point")) this.isAccessPoint = text !== "access point closed";
        if (kind === "state") this.onSerial?.(Buffer.from(`${text}\r\n`));
      },
    };
  }
}

/** The body gets a bench. An exception that the board had to catch fails the test, unless it `hasFaults`. */
export function testBoard(name, ...rest) {
  const body = rest.pop();
  const { engine = "xs", replaces = "door", phones = ["door", "bob", "carol"], hasFaults = false } = rest[0] ?? {};
  test(name, [engine], async () => {
    await prepareEngine(engine);
    const bench = new Bench(engine, replaces, phones);
    try {
      await body(bench);
      if (!hasFaults) assert.deepEqual(bench.texts(/^fault/), []);
    } finally {
      bench.powerOff();
    }
  });
}

/** The door calls Bob, and then answers Carol. */
export function connectTwoCalls(bench) {
  bench.press();
  bench.run(1000);
  bench.command("bob", { command: "answer" });
  bench.command("carol", { command: "dial", to: DOOR_NUMBER });
  bench.untilLine(/incoming/);
  bench.command("door", { command: "answer" });
  bench.run(1000);
}

// Uses the board's platform directly, as someone else's app would.
import { Usim } from "../baton/aka/usim.js";
import { Board } from "../baton/index.js";
import { powerOn } from "../stand-ins/chip.js";
import Preference from "../stand-ins/preference.js";
import { report } from "../stand-ins/world.js";

export { change } from "../stand-ins/chip.js";

let board, stream;

export function start(host, state) {
  powerOn(host, state);
  board = new Board({ wifi: state.accessPoint, onNetwork: () => report(`network ${board.address}`) });
}

export const now = () => board.now();

export function wait({ name, delayMs, isCancelled }) {
  const timer = board.startTimer({ onTimer: () => report(name) }, name, delayMs);
  if (isCancelled) timer.cancel();
}

export function connect(destination) {
  stream = board.connectTcp(destination, {
    onConnected: () => report("connected"),
    onData: (bytes) => report(`data ${bytes.length}`),
    onClosed: () => report("closed"),
  });
}

export const write = (bytes) => stream.write(Uint8Array.from(bytes));
export const close = () => stream.close();
export const resolve = (host) => board.resolve(host, (address) => report(`${host} is ${address}`));

export function throwEverywhere(peer) {
  const fail = (where) => () => {
    throw new Error(where);
  };
  const receiver = { onConnected: fail("connected"), onData: fail("data"), onClosed: fail("closed") };
  board.startTimer({ onTimer: fail("timer") }, "", 1);
  board.openUdp(7, { onDatagram: fail("datagram") });
  board.listenTcp(7, { onStream: fail("stream") });
  board.connectTcp(peer, receiver);
  board.resolve("nowhere.example", fail("resolved"));
  return { udp: !!board.openUdp(7, {}), tcp: !!board.listenTcp(7, {}) };
}

/** With `isPlain` the card writes straight to `Preference`, as it would without the platform's two places. */
export function authenticate({ k, opc, rand, autn, isPlain }) {
  const plain = {
    hash: board.hash,
    encryptBlock: board.encryptBlock,
    load: (key) => Preference.get("plain", key) && new Uint8Array(Preference.get("plain", key)),
    store: (key, value) => (Preference.set("plain", key, value.buffer), true),
  };
  const card = new Usim(isPlain ? plain : board, "001010000000001", Uint8Array.from(k), Uint8Array.from(opc));
  return card.authenticate(Uint8Array.from(rand), Uint8Array.from(autn)).outcome;
}

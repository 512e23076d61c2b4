// firmware/board/native/baton-sockets.h on the virtual network. sockets.test.js tests the C itself.
import { later, world } from "./world.js";

export const NOTHING = -1;
export const ENDED = -2;
const ACKNOWLEDGED_MS = 10;

const sockets = [];

class Socket {
  /** Datagrams, pieces of a stream, or connections. */
  waiting = [];

  /** Gives its number. */
  open(owner) {
    if (!this.inner) return NOTHING;
    const free = sockets.indexOf(undefined);
    this.owner = owner;
    return sockets.indexOf((sockets[free < 0 ? sockets.length : free] = this));
  }

  /** The owner is called for as long as something waits. */
  tell() {
    do this.owner?.onReady();
    while (this.owner && (this.waiting.length > 0 || this.hasEnded));
  }

  onDatagram(bytes, source) {
    // See `hold` in ../support.js.
    const isHeld = bytes.length === 5 && bytes[0] === 0x7f;
    this.waiting.push({
      bytes,
      source,
      heldLength: isHeld ? Number(String.fromCharCode(...bytes.subarray(1))) : undefined,
    });
    this.tell();
  }

  onStream(inner, source) {
    return Object.assign(new Socket(), { inner, source, listener: this, room: world.sendBufferBytes });
  }

  onConnected() {
    this.room = world.sendBufferBytes;
    this.tell();
  }

  /** A listener tells of a connection only once it has sent something. */
  onData(bytes) {
    const { listener } = this;
    this.listener = undefined;
    this.waiting.push({ bytes });
    listener?.waiting.push(this);
    listener?.tell();
    this.tell();
  }

  onClosed() {
    this.hasEnded = true;
    this.tell();
  }

  /** The peer has acknowledged all that was sent, unless it is stalled. */
  onTimer() {
    this.timer = world.isStalled ? later(ACKNOWLEDGED_MS, () => this.onTimer()) : undefined;
    if (!this.timer) this.onConnected();
  }
}

function open(owner, make) {
  const socket = new Socket();
  socket.inner = make(socket);
  return socket.open(owner);
}

const hasRoute = () => world.wifi.connection === 500 || world.isCableIn || world.isAccessPoint;

function find(number) {
  if (!sockets[number]) throw new RangeError("no such socket");
  return sockets[number];
}

export const openUdp = (owner, port) => open(owner, (socket) => world.host.openUdp(port, socket));
export const listen = (owner, port) => open(owner, (socket) => world.host.listenTcp(port, socket));
export const connect = (owner, address, port) =>
  open(owner, (socket) => hasRoute() && world.host.connectTcp({ address, port }, socket));

export function accept(owner, listener, peer) {
  const socket = find(listener).waiting.shift();
  Object.assign(peer, socket?.source);
  return socket ? socket.open(owner) : NOTHING;
}

export function waiting(number) {
  const socket = find(number);
  const [first] = socket.waiting;
  return first?.heldLength ?? first?.bytes.length ?? (socket.hasEnded ? ENDED : NOTHING);
}

export function receive(number, length, source) {
  const { waiting } = find(number);
  const { bytes, source: from, heldLength } = waiting.shift();
  if (source) Object.assign(source, from);
  else if (bytes.length > length) waiting.unshift({ bytes: bytes.subarray(length) });
  if (heldLength && length > 0) return world.host.load("datagram").buffer;
  return length === bytes.buffer.byteLength ? bytes.buffer : bytes.slice(0, length).buffer;
}

export function send(number, bytes) {
  const socket = find(number);
  if (socket.hasEnded) return ENDED;
  if (socket.room === undefined) return NOTHING;
  const taken = Math.min(bytes.length, socket.room);
  if (taken === 0) return 0;
  socket.inner.write(bytes.subarray(0, taken));
  socket.room -= taken;
  socket.timer ??= later(ACKNOWLEDGED_MS, () => socket.onTimer());
  return taken;
}

export function sendTo(number, bytes, address, port) {
  if (hasRoute()) find(number).inner.send(bytes, { address, port });
}

export function closeSocket(number) {
  const socket = find(number);
  sockets[number] = socket.owner = undefined;
  socket.timer?.cancel();
  socket.inner.close();
}

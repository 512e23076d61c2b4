import { world } from "./world.js";

/** An accepted socket has no callbacks until a TCP adopts it. */
class Adoptable {
  onData(bytes) {
    this.owner.onData(bytes);
  }

  onClosed() {
    this.owner.onClosed();
  }
}

export default class Listener {
  constructor({ port, onReadable }) {
    this.onReadable = onReadable;
    this.listener = world.host.listenTcp(port, this);
    if (!this.listener) throw new Error("bind failed");
  }

  onStream(stream, { address, port }) {
    const receiver = new Adoptable();
    this.waiting = { stream, receiver, remoteAddress: address, remotePort: port };
    this.onReadable(1);
    return receiver;
  }

  read() {
    const { waiting } = this;
    this.waiting = undefined;
    return waiting;
  }

  close() {
    this.listener.close();
  }
}

import { later, world } from "./world.js";

const ACKNOWLEDGED_MS = 10;

export default class TCP {
  room = 0;

  constructor({ address, port, from, ...callbacks }) {
    this.callbacks = callbacks;
    if (from) {
      from.receiver.owner = this;
      this.stream = from.stream;
      this.awaitRoom();
    } else {
      if (world.wifi.connection < 500) throw new Error("no route");
      this.stream = world.host.connectTcp({ address, port }, this);
    }
  }

  /** All or nothing, and nothing before the first `onWritable`. */
  write(bytes) {
    if (bytes.length > this.room) throw new Error("would block");
    this.stream.write(bytes);
    this.awaitRoom();
    return (this.room -= bytes.length);
  }

  read(count) {
    if (count > this.waiting.length) throw new Error("invalid");
    const { buffer } = this.waiting.slice(0, count);
    this.waiting = count < this.waiting.length ? this.waiting.subarray(count) : undefined;
    return buffer;
  }

  close() {
    this.timer?.cancel();
    this.stream.close();
  }

  awaitRoom() {
    this.timer ??= later(ACKNOWLEDGED_MS, () => {
      this.timer = undefined;
      if (world.isStalled) this.awaitRoom();
      else this.onConnected();
    });
  }

  onConnected() {
    this.room = world.sendBufferBytes;
    this.callbacks.onWritable(this.room);
  }

  onData(bytes) {
    if (this.waiting) throw new Error("the last bytes were not read");
    this.waiting = bytes;
    this.callbacks.onReadable(bytes.length);
  }

  onClosed() {
    this.callbacks.onError();
  }
}

import { world } from "./world.js";

export default class UDP {
  constructor({ port, onReadable }) {
    this.onReadable = onReadable;
    this.socket = world.host.openUdp(port, this);
    if (!this.socket) throw new Error("bind failed");
  }

  onDatagram(bytes, { address, port }) {
    this.waiting = Object.assign(bytes.buffer, { address, port });
    this.onReadable(1);
  }

  read() {
    const { waiting } = this;
    this.waiting = undefined;
    return waiting;
  }

  write(bytes, address, port) {
    if (world.wifi.connection < 500) throw new Error("no route");
    this.socket.send(bytes, { address, port });
  }

  close() {
    this.socket.close();
  }
}

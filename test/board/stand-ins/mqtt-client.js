// MQTT 3.1.1 at QoS 0 over the socket that it is given. Like the SDK's client it writes a packet in parts, reads heads a
// byte at a time, hands a message over in pieces, hides the retain flag, and cannot get past an empty message.
import { concat, concatAll, uintBytes } from "#firmware/bytes/bytes.js";
import { later } from "./world.js";

const PIECE_BYTES = 48;

function counted(value) {
  const bytes = new Uint8Array(typeof value === "string" ? ArrayBuffer.fromString(value) : value);
  return concat(uintBytes(bytes.length, 2), bytes);
}

export default class MQTTClient {
  static CONNACK = 2;
  static SUBSCRIBE = 8;
  static SUBACK = 9;
  static UNSUBSCRIBE = 10;
  room = 0;

  constructor(options) {
    const { onControl, onReadable, onError, host, port } = options;
    this.callbacks = { onControl, onReadable, onError };
    this.login = options;
    const onResolved = (_name, address) => {
      const callbacks = {
        onReadable: () => this.readPacket(),
        onWritable: (room) => this.onWritable(room),
        onError: () => this.fail(),
      };
      this.socket = new options.socket.io({ ...options.socket, address, port, ...callbacks });
    };
    new options.dns.io(options.dns).resolve({ host, onResolved });
  }

  write(data, { operation, topic, retain, items }) {
    if (!this.isConnected) throw new Error("not connected");
    if (operation === undefined) return this.send(0x30 | Number(retain), [counted(topic), data]);
    const quality = operation === MQTTClient.SUBSCRIBE ? [0] : [];
    return this.send((operation << 4) | 2, [[0, 1], ...items.map((item) => concat(counted(item.topic), quality))]);
  }

  read(count) {
    this.socket.format = "buffer";
    return this.socket.read(count);
  }

  close() {
    this.timer?.cancel();
    this.socket?.close();
    this.socket = undefined;
  }

  onWritable(room) {
    this.room = room;
    if (!this.login) return;
    const { id, will, user, password, keepAlive } = this.login;
    this.login = undefined;
    const flags = 0x06 | (will.retain ? 0x20 : 0) | (user ? 0x80 : 0) | (password ? 0x40 : 0);
    const fields = [id, will.topic, will.message, user, password].filter(Boolean).map(counted);
    this.send(0x10, [counted("MQTT"), [4, flags], uintBytes(keepAlive / 1000, 2), ...fields]);
    this.keepAlive = keepAlive;
    this.ping();
  }

  ping() {
    this.timer = later(this.keepAlive * 0.75, () => {
      if (this.awaitsPong) return this.fail();
      this.awaitsPong = true;
      this.send(0xc0, []);
      this.ping();
    });
  }

  send(first, parts) {
    const body = concatAll(parts);
    const { length } = body;
    if (length + 3 > this.room) throw new Error("overflow");
    this.socket.format = "buffer";
    this.socket.write(concat([first], length < 128 ? [length] : [length | 0x80, length >> 7]), { more: true });
    return (this.room = this.socket.write(body));
  }

  byte() {
    this.socket.format = "number";
    return this.socket.read();
  }

  readPacket() {
    const operation = this.byte() >> 4;
    let length = this.byte();
    if (length >= 128) length += this.byte() * 128 - 128;
    if (operation === 3) return this.readMessage(length);
    const bytes = Array.from({ length }, () => this.byte());
    if (operation === MQTTClient.CONNACK && bytes[1] !== 0) return this.fail();
    this.isConnected = true;
    this.awaitsPong = false;
    this.callbacks.onControl({ operation, payload: bytes.slice(2) });
  }

  readMessage(length) {
    const topicLength = this.byte() * 256 + this.byte();
    let topic = String.fromArrayBuffer(this.read(topicLength));
    let left = length - 2 - topicLength;
    if (left === 0) throw new Error("the SDK's client would never read again");
    for (; left > 0; left -= PIECE_BYTES, topic = undefined)
      this.callbacks.onReadable(Math.min(left, PIECE_BYTES), { topic, more: left > PIECE_BYTES });
  }

  fail() {
    this.callbacks.onError();
    this.close();
  }
}

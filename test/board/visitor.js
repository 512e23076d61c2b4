// Someone who opens the board's page, in virtual time. cbor-x writes the commands and reads the replies.
import { decode, encode } from "cbor-x";
import { ADDRESSES, PORTAL } from "./support.js";

export const PASSWORD = "open sesame";

export class Visitor {
  password = PASSWORD;

  constructor(bench, board = ADDRESSES[0]) {
    this.bench = bench;
    this.board = board;
    const address = board === PORTAL ? "192.168.4.2" : "203.0.113.70";
    this.host = bench.lab.network.addHost({ name: `visitor of ${board}`, address });
  }

  /** What it gives has all that has come so far. */
  connect(...pieces) {
    const line = { received: Buffer.alloc(0), isClosed: false };
    line.stream = this.host.connectTcp(
      { address: this.board, port: 80 },
      {
        onConnected() {},
        onData: (bytes) => (line.received = Buffer.concat([line.received, bytes])),
        onClosed: () => (line.isClosed = true),
      },
    );
    for (const piece of pieces) line.stream.write(Uint8Array.from(Buffer.from(piece)));
    return line;
  }

  /** Gives no status if no whole response comes. */
  send(bytes) {
    const line = this.connect(bytes);
    const parse = () => {
      const end = line.received.indexOf("\r\n\r\n");
      const [head, body] = [line.received.toString("latin1", 0, end), line.received.subarray(end + 4)];
      const isWhole = end > 0 && body.length === Number(/^Content-Length: (\d+)/m.exec(head)[1]);
      return isWhole ? { status: Number(head.slice(9, 12)), head, body } : undefined;
    };
    this.bench.run(1000, () => line.isClosed || parse() !== undefined);
    line.stream.close();
    return parse() ?? {};
  }

  bytesOf(start, headers = {}, body = Buffer.alloc(0)) {
    const all = Object.entries({ Host: this.board, "Content-Length": body.length, ...headers });
    const lines = all.flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\r\n`));
    return Buffer.concat([Buffer.from(`${start} HTTP/1.1\r\n${lines.join("")}\r\n`), body]);
  }

  commandBytes(members, headers) {
    const login = this.password && `Basic ${Buffer.from(`admin:${this.password}`).toString("base64")}`;
    const usual = { "Content-Type": "application/cbor", Authorization: login };
    return this.bytesOf("POST /command", { ...usual, ...headers }, encode(members));
  }

  ask(command, members, headers) {
    const { status, head, body } = this.send(this.commandBytes({ command, ...members }, headers));
    return { status, ...(head?.includes("application/cbor") ? decode(body) : {}) };
  }

  choosePassword() {
    return this.ask("password", { password: this.password });
  }
}

/** A packet of Improv's that names a network, written by its specification. */
export function improvJoin({ name, password }) {
  const fields = [name, password].flatMap((text) => [Buffer.byteLength(text), ...Buffer.from(text)]);
  const packet = [...Buffer.from("IMPROV"), 1, 3, fields.length + 2, 1, fields.length, ...fields];
  return [...packet, packet.reduce((sum, byte) => sum + byte) & 0xff, 10];
}

import Listener from "embedded:io/socket/listener";
import TCP from "embedded:io/socket/tcp";
import { concat, NO_BYTES } from "../../bytes/bytes.js";
import { STREAM_QUEUE_BYTES, STREAM_READ_BYTES } from "../../limits.js";
import type { Closable, Endpoint, Stream, StreamAcceptor, StreamReceiver, Timer } from "../../platform.js";
import { BoardTimer } from "./clock.js";
import { guard } from "./guard.js";

/** How long a closed stream may take to send what is queued. */
const LINGER_MS = 2000;

/** The SDK's socket takes only what fits its buffer, and nothing before it has connected. This queues the rest. */
export class BoardStream implements Stream {
  receiver: StreamReceiver | undefined;
  private socket: TCP | undefined;
  private queue = NO_BYTES;
  private room = 0;
  private isConnected: boolean;
  private timer: Timer | undefined;

  constructor(peer: Endpoint | { readonly from: TCP }) {
    this.isConnected = "from" in peer;
    try {
      this.socket = new TCP({
        ...("from" in peer ? peer : { address: peer.address, port: peer.port }),
        nodelay: true,
        onWritable: (room) => guard(() => this.onWritable(room)),
        onReadable: (count) => guard(() => this.onReadable(count)),
        onError: () => guard(() => this.onTimer()),
      });
    } catch {
      if ("from" in peer) peer.from.close();
      this.break();
    }
  }

  write(bytes: Uint8Array): void {
    if (!this.socket || this.timer) return;
    const rest = this.queue.length > 0 ? bytes : this.send(bytes);
    if (this.queue.length + rest.length > STREAM_QUEUE_BYTES) this.break();
    else if (rest.length > 0) this.queue = concat(this.queue, rest);
  }

  close(): void {
    this.receiver = undefined;
    if (this.isConnected && this.queue.length > 0) this.timer ??= new BoardTimer(this, "linger", LINGER_MS);
    else this.release();
  }

  /** The stream is over. */
  onTimer(): void {
    const { receiver } = this;
    this.receiver = undefined;
    this.release();
    receiver?.onClosed();
  }

  private onWritable(room: number): void {
    const wasConnected = this.isConnected;
    this.isConnected = true;
    this.room = room;
    this.queue = this.send(this.queue);
    if (!this.receiver) this.close();
    else if (!wasConnected && this.socket) this.receiver.onConnected();
  }

  private onReadable(count: number): void {
    for (let left = count; left > 0; left -= STREAM_READ_BYTES) {
      const piece = this.socket?.read(Math.min(left, STREAM_READ_BYTES)) as ArrayBuffer | undefined;
      if (piece) guard(() => this.receiver?.onData(new Uint8Array(piece)));
    }
  }

  /** Returns what did not fit. */
  private send(bytes: Uint8Array): Uint8Array {
    const count = Math.min(bytes.length, this.room);
    if (count === 0 || !this.socket) return bytes;
    try {
      // lwIP can run out of segments before bytes, so the room is what it says is left.
      this.room = (this.socket.write as (bytes: Uint8Array) => number | undefined)(bytes.subarray(0, count)) ?? 0;
    } catch {
      this.break();
      return NO_BYTES;
    }
    return count < bytes.length ? bytes.subarray(count) : NO_BYTES;
  }

  /** The receiver hears of it later, since it may be the caller. */
  private break(): void {
    this.release();
    this.timer = new BoardTimer(this, "broken", 0);
  }

  private release(): void {
    this.timer?.cancel();
    this.socket?.close();
    this.socket = undefined;
    this.queue = NO_BYTES;
  }
}

/** Throws if the port is taken. */
export class BoardListener implements Closable {
  private listener: (Listener & Closable) | undefined;

  constructor(
    port: number,
    private readonly acceptor: StreamAcceptor,
  ) {
    const onReadable = (count: number) => {
      for (let left = count; left > 0; left--) guard(() => this.accept());
    };
    this.listener = new Listener({ port, onReadable }) as Listener & Closable;
  }

  close(): void {
    this.listener?.close();
    this.listener = undefined;
  }

  private accept(): void {
    const from = this.listener?.read();
    if (!from) return;
    const source = { address: from.remoteAddress ?? "", port: from.remotePort ?? 0 };
    const stream = new BoardStream({ from });
    try {
      stream.receiver = this.acceptor.onStream(stream, source);
    } finally {
      if (!stream.receiver) stream.close();
    }
  }
}

import { concat, NO_BYTES } from "../../bytes/bytes.js";
import { STREAM_QUEUE_BYTES, STREAM_READ_BYTES } from "../../limits.js";
import type { Closable, Endpoint, Stream, StreamAcceptor, StreamReceiver, Timer } from "../../platform.js";
import { accept, closeSocket, connect, ENDED, listen, NOTHING, receive, send, waiting } from "../native/sockets.js";
import type { SocketOwner, Source } from "../native/sockets.js";
import { BoardTimer } from "./clock.js";
import { reportFault } from "./guard.js";

/** How long a closed stream may take to send what is queued. */
const LINGER_MS = 2000;

/** The socket takes only what fits its buffer, and nothing before it has connected. This queues the rest. */
export class BoardStream implements Stream, SocketOwner {
  receiver: StreamReceiver | undefined;
  private socket = NOTHING;
  private queue = NO_BYTES;
  private isConnected = false;
  private timer: Timer | undefined;

  connect({ address, port }: Endpoint, receiver: StreamReceiver): void {
    this.receiver = receiver;
    this.socket = connect(this, address, port);
    if (this.socket === NOTHING) this.break();
  }

  /** Returns whether the listener had a connection for it. */
  accept(listener: number, peer: Source): boolean {
    this.socket = accept(this, listener, peer);
    return (this.isConnected = this.socket !== NOTHING);
  }

  write(bytes: Uint8Array): void {
    if (this.socket === NOTHING || this.timer) return;
    const rest = this.queue.length > 0 ? bytes : this.send(bytes);
    if (this.queue.length + rest.length > STREAM_QUEUE_BYTES) this.break();
    else if (rest.length > 0) this.queue = concat(this.queue, rest);
  }

  /** Whether something that was written still waits for room in the socket. */
  get isBehind(): boolean {
    return this.queue.length > 0;
  }

  /** As `write`, for bytes that never change, on a stream that is not behind. They are neither copied nor limited. */
  lend(bytes: Uint8Array): void {
    if (this.socket !== NOTHING) this.queue = this.send(bytes);
  }

  /** Closes without sending what is queued. */
  abandon(): void {
    this.receiver = undefined;
    this.release();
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

  onReady(): void {
    try {
      this.flush();
    } catch (error) {
      reportFault(error);
    }
    try {
      this.read();
    } catch (error) {
      reportFault(error);
    }
  }

  private flush(): void {
    const isNew = !this.isConnected;
    if (isNew && send(this.socket, NO_BYTES) < 0) return;
    this.isConnected = true;
    this.queue = this.send(this.queue);
    if (!this.receiver) this.close();
    else if (isNew) this.receiver.onConnected();
  }

  /** One piece, since what is left brings another call. */
  private read(): void {
    if (this.socket === NOTHING) return;
    const length = waiting(this.socket);
    if (length === ENDED) this.onTimer();
    if (length < 0) return;
    const piece = receive(this.socket, Math.min(length, STREAM_READ_BYTES), undefined);
    this.receiver?.onData(new Uint8Array(piece));
  }

  /** Returns what did not fit. */
  private send(bytes: Uint8Array): Uint8Array {
    if (!this.isConnected || bytes.length === 0) return bytes;
    const taken = send(this.socket, bytes);
    return taken === ENDED || taken === bytes.length ? NO_BYTES : bytes.subarray(Math.max(taken, 0));
  }

  /** The receiver hears of it later, since it may be the caller. */
  private break(): void {
    this.release();
    this.timer = new BoardTimer(this, "broken", 0);
  }

  private release(): void {
    this.timer?.cancel();
    if (this.socket !== NOTHING) closeSocket(this.socket);
    this.socket = NOTHING;
    this.queue = NO_BYTES;
  }
}

export class BoardListener implements Closable, SocketOwner {
  private socket: number;

  constructor(
    port: number,
    private readonly acceptor: StreamAcceptor,
  ) {
    this.socket = listen(this, port);
  }

  /** False from the start if the port is taken. */
  get isOpen(): boolean {
    return this.socket !== NOTHING;
  }

  close(): void {
    if (this.isOpen) closeSocket(this.socket);
    this.socket = NOTHING;
  }

  onReady(): void {
    const stream = new BoardStream();
    const peer = { address: "", port: 0 };
    try {
      if (stream.accept(this.socket, peer)) stream.receiver = this.acceptor.onStream(stream, peer);
    } catch (error) {
      reportFault(error);
    }
    if (!stream.receiver) stream.close();
  }
}

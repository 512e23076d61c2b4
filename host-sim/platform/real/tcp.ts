import { createServer, isIP, Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Closable, Endpoint, Stream, StreamAcceptor, StreamReceiver } from "../../../firmware/platform.js";
import { DelayLine } from "./links.js";
import { bindFailure } from "./network.js";
import type { SocketOwner } from "./udp.js";

/** What may wait for a peer that does not read, beyond what the system buffers. */
const QUEUE_BYTES = 4 * 2 ** 20;
/** How long a closed stream may take to send what it still holds. */
const LINGER_MS = 1000;
const HANDSHAKE_MS = 15_000;

/** In PEM. */
export interface ServerIdentity {
  readonly cert: string;
  readonly key: Buffer;
}

export class TcpStream implements Stream {
  receiver: StreamReceiver | undefined;
  private isOpen = true;
  /** Known once the stream is connected. */
  private local: Endpoint | undefined;
  /** Writes that the tap has yet to see, because the stream had no port when they were made. */
  private early: Uint8Array[] = [];
  private readonly lines = { inward: new DelayLine(), outward: new DelayLine() };

  /** Of a connection within the process, only the accepting side is tapped and delayed. */
  constructor(
    private readonly owner: SocketOwner,
    private readonly socket: Socket,
    private readonly peer: Endpoint,
    private readonly isTapped: boolean,
  ) {
    socket.setNoDelay(true);
    socket.on("data", (data) => {
      if (!this.isOpen) return;
      this.tapSegment(data, false);
      this.carry(false, () => {
        if (this.isOpen) owner.network.guard(owner.name, () => this.receiver?.onData(new Uint8Array(data)));
      });
    });
    // "close" follows every error.
    socket.on("error", () => undefined);
    const onClosed = () => {
      if (!this.isOpen) return;
      this.isOpen = false;
      this.tapEnd(false);
      owner.network.guard(owner.name, () => this.receiver?.onClosed());
    };
    socket.on("close", () => this.carry(false, onClosed));
  }

  onEstablished(isDialled: boolean, port = this.socket.localPort ?? 0): void {
    const { owner, socket } = this;
    const { network } = owner;
    const local = (this.local = { address: owner.address, port });
    if (isDialled) {
      network.owners.tcp.set(formatEndpoint(local), owner.name);
      socket.once("close", () => network.owners.tcp.delete(formatEndpoint(local)));
    }
    if (this.isTapped) network.tap?.({ kind: "connect", ...this.hop(local, isDialled), refused: false });
    for (const bytes of this.early.splice(0)) this.tapSegment(bytes, true);
    if (isDialled && this.isOpen) network.guard(owner.name, () => this.receiver?.onConnected());
  }

  write(written: Uint8Array): void {
    const { socket } = this;
    if (!this.isOpen || socket.destroyed) return;
    if (socket.writableLength + written.length > QUEUE_BYTES) {
      this.owner.log("warning", `closed the connection with ${formatEndpoint(this.peer)}, which does not read`);
      socket.destroy();
      return;
    }
    const bytes = new Uint8Array(written);
    if (this.local) this.tapSegment(bytes, true);
    else this.early.push(bytes);
    this.carry(true, () => socket.write(bytes));
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    const { socket } = this;
    this.tapEnd(true);
    if (!this.local) return void socket.destroy();
    this.carry(true, () => {
      socket.end().unref();
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    });
  }

  private carry(isOutward: boolean, goOn: () => void): void {
    const { links, isCut } = this.owner.network;
    if (this.local && isCut?.(this.local, this.peer)) return;
    const hop = links.isImpaired && this.isTapped && this.local && this.hop(this.local, isOutward);
    this.lines[isOutward ? "outward" : "inward"].add(hop ? links.streamDelay(hop) : 0, goOn);
  }

  private hop(local: Endpoint, isOutward: boolean) {
    const { network } = this.owner;
    return isOutward ? network.hop("tcp", local, this.peer) : network.hop("tcp", this.peer, local);
  }

  private tapSegment(bytes: Uint8Array, isOutward: boolean): void {
    if (this.isTapped && this.local && !this.owner.network.isCut?.(this.local, this.peer))
      this.owner.network.tap?.({ kind: "segment", ...this.hop(this.local, isOutward), bytes: new Uint8Array(bytes) });
  }

  private tapEnd(isOutward: boolean): void {
    if (this.isTapped && this.local)
      this.owner.network.tap?.({ kind: "disconnect", ...this.hop(this.local, isOutward) });
  }
}

export function connectTcp(owner: SocketOwner, destination: Endpoint, receiver: StreamReceiver): Stream {
  const { address: host, port } = destination;
  const socket = new Socket();
  const stream = new TcpStream(owner, socket, destination, !owner.network.isOwn("tcp", destination));
  stream.receiver = receiver;
  // With no network under it, a connection is neither made nor refused.
  if (owner.network.isCut?.({ address: owner.address, port: 0 }, destination)) return stream;
  if (isIP(host) !== isIP(owner.address) || !(port > 0 && port <= 0xffff)) socket.destroy();
  else socket.connect({ host, port, localAddress: owner.address }, () => stream.onEstablished(true));
  return stream;
}

/**
 * A port that another process holds shows in `RealNetwork.listening`.
 * The tap sees what TLS carries in plain text, and so as if on `shownPort`.
 */
export function listenTcp(
  owner: SocketOwner,
  port: number,
  acceptor: StreamAcceptor,
  tls?: ServerIdentity & { readonly shownPort: number },
): Closable | undefined {
  const { network, name, address } = owner;
  const local = { address, port };
  if (network.isOwn("tcp", local)) return undefined;
  network.owners.tcp.set(formatEndpoint(local), name);
  const accept = (socket: Socket) => {
    const { remoteAddress, remotePort } = socket;
    if (!remoteAddress || !remotePort) return void socket.destroy();
    const source = { address: remoteAddress, port: remotePort };
    const stream = new TcpStream(owner, socket, source, true);
    stream.onEstablished(false, tls?.shownPort);
    network.guard(name, () => (stream.receiver = acceptor.onStream(stream, source, tls !== undefined)));
    if (!stream.receiver) stream.close();
  };
  const server = tls
    ? createTlsServer({ cert: tls.cert, key: tls.key, handshakeTimeout: HANDSHAKE_MS }, accept)
    : createServer(accept);
  server.on("tlsClientError", ({ reason, message }: Error & { reason?: string }, socket: Socket) => {
    owner.log("warning", `a TLS handshake failed: ${reason ?? message}`);
    socket.destroy();
  });
  let isOpen = true;
  network.expectListener(
    new Promise((resolve) => {
      server.on("error", (error: Error) => {
        if (server.listening) owner.log("warning", `TCP ${port}: ${error.message}`);
        resolve(bindFailure("TCP", local, error));
      });
      server.listen({ host: address, port, exclusive: true }, () => {
        if (!isOpen) server.close();
        resolve(undefined);
      });
    }),
  );
  return {
    close() {
      if (!isOpen) return;
      isOpen = false;
      network.owners.tcp.delete(formatEndpoint(local));
      if (server.listening) server.close();
    },
  };
}

/** A port that the system has free for TCP just now. */
export function freeTcpPort(address: string): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer().on("error", (error) => reject(bindFailure("TCP", { address, port: 0 }, error)));
    server.listen({ host: address, port: 0 }, () => {
      const { port } = server.address() as Endpoint;
      server.close(() => resolve(port));
    });
  });
}

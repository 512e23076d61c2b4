// UDP and TCP. baton-sockets.h says what each call does, and baton-socket-calls.c is the C. A socket is a number.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export interface SocketOwner {
  /** The socket may have something to accept or receive, or may have connected, ended or found room. Must not throw. */
  onReady(): void;
}

/** The C fills it in. */
export interface Source {
  address: string;
  port: number;
}

/** In place of a socket or a count. */
export const NOTHING = -1;
export const ENDED = -2;

export function openUdp(this: unknown, owner: SocketOwner, port: number, longest: number): number {
  return native("xs_baton_open_udp").call(this, owner, port, longest) as number;
}

export function listen(this: unknown, owner: SocketOwner, port: number): number {
  return native("xs_baton_listen").call(this, owner, port) as number;
}

export function connect(this: unknown, owner: SocketOwner, address: string, port: number): number {
  return native("xs_baton_connect").call(this, owner, address, port) as number;
}

export function accept(this: unknown, owner: SocketOwner, listener: number, peer: Source): number {
  return native("xs_baton_accept").call(this, owner, listener, peer) as number;
}

/** The length of the next datagram, or the bytes that a stream has; or `NOTHING`, or `ENDED`. */
export function waiting(this: unknown, socket: number): number {
  return native("xs_baton_waiting").call(this, socket) as number;
}

/** Gives `length` of the bytes that are waiting. The rest of a datagram is dropped. */
export function receive(this: unknown, socket: number, length: number, source: Source | undefined): ArrayBuffer {
  return native("xs_baton_receive").call(this, socket, length, source) as ArrayBuffer;
}

/** Gives the number of bytes that the stream took, `NOTHING` while it connects, or `ENDED`. */
export function send(this: unknown, socket: number, bytes: Uint8Array): number {
  return native("xs_baton_send").call(this, socket, bytes) as number;
}

export function sendTo(this: unknown, socket: number, bytes: Uint8Array, address: string, port: number): void {
  native("xs_baton_send_to").call(this, socket, bytes, address, port);
}

export function closeSocket(this: unknown, socket: number): void {
  native("xs_baton_close_socket").call(this, socket);
}

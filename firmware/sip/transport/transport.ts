import { formatEndpoint } from "../../bytes/address.js";
import { HELD_MESSAGES, type SipLimits } from "../../limits.js";
import type { Closable, DatagramSocket, Endpoint, Platform, Stream, StreamReceiver } from "../../platform.js";
import { isStun } from "../flows/stun.js";
import type { SipMessage } from "../message/message.js";
import { parseMessage } from "../message/parse.js";
import { Connection, type ConnectionOwner } from "./connection.js";
import type { Hop } from "./hop.js";

export interface TransportUser {
  /** Also for a message that has a problem. */
  onMessage(message: SipMessage, source: Hop): void;
  onUnreachable(hop: Hop, wasConnected: boolean, why: string | undefined): void;
}

/** Gets what keeps a flow alive, which is not SIP. */
export interface FlowWatcher {
  /** A datagram that starts as a STUN message does. */
  onStun?(bytes: Uint8Array, source: Hop): void;
  /** Returns true if it was awaited, and so is not half of a ping. */
  onBlankLine?(source: Hop): boolean;
  onDisconnected?(hop: Hop): void;
}

/** What TLS is made to carry everything to. */
export interface SecureServer {
  readonly hop: Hop;
  /** What its certificate must prove. */
  readonly name: string;
}

/** A connection in plain text must never stand in for one with TLS. */
const keyOf = (hop: Hop) => (hop.transport === "TLS" ? `tls ${formatEndpoint(hop)}` : formatEndpoint(hop));

/** UDP and TCP on one port, or else TLS to one server. */
export class Transport implements ConnectionOwner {
  /**
   * A phone's radio can be away. While it is `paused`, datagrams are lost and TCP waits, as it would on the air.
   * While it is `down`, nothing is sent or heard.
   */
  link: "up" | "paused" | "down" = "up";
  flowWatcher: FlowWatcher | undefined;
  declare server: SecureServer | undefined;
  private readonly socket: DatagramSocket;
  private readonly listener: Closable;
  /** By remote endpoint, the one that has been idle longest first. */
  private readonly connections = new Map<string, Connection>();
  private held: { readonly bytes: Uint8Array; readonly hop: Hop }[] = [];

  constructor(
    readonly platform: Platform,
    readonly port: number,
    readonly limits: SipLimits,
    private readonly user: TransportUser,
  ) {
    const socket = platform.openUdp(port, this);
    const listener = socket && platform.listenTcp(port, this);
    if (!socket || !listener) {
      socket?.close();
      throw new Error(`${socket ? "TCP" : "UDP"} port ${port}, for SIP, is in use`);
    }
    this.socket = socket;
    this.listener = listener;
  }

  /** This side's address and port, as a URI or a Via writes them. */
  get local(): string {
    return formatEndpoint({ address: this.platform.address, port: this.port });
  }

  /** From now on nothing is sent or heard in plain text. Throws if the platform has no TLS. */
  secure(server: SecureServer): void {
    this.listener.close();
    this.socket.close();
    if (!this.platform.connectTls) throw new Error("this build has no TLS");
    this.server = server;
  }

  get unfinishedBytes(): number {
    return Array.from(this.connections.values()).reduce((sum, { unfinishedBytes }) => sum + unfinishedBytes, 0);
  }

  hasConnection(hop: Hop): boolean {
    return this.connections.has(keyOf(hop));
  }

  send(bytes: Uint8Array, hop: Hop): void {
    if (this.link === "up") {
      if (hop.transport === "UDP") return this.socket.send(bytes, hop);
      const mayDial = hop.transport === (this.server ? "TLS" : "TCP");
      const connection = this.connections.get(keyOf(hop)) ?? (mayDial ? new Connection(this, hop) : undefined);
      if (connection) this.use(connection).write(bytes);
    } else if (this.link === "paused" && hop.transport !== "UDP" && this.held.length < HELD_MESSAGES) {
      this.held.push({ bytes, hop });
    }
  }

  /** Opens a connection ahead of the first message. */
  connect(hop: Hop): void {
    if (!this.hasConnection(hop)) this.use(new Connection(this, hop));
  }

  /** The next message for that hop opens a new connection. */
  disconnect(hop: Hop): void {
    this.connections.get(keyOf(hop))?.onClosed();
  }

  /** Those that were made from an address which the device no longer has. */
  dropStaleConnections(): void {
    for (const connection of Array.from(this.connections.values()))
      if (connection.localAddress !== this.platform.address) connection.onClosed();
  }

  setLink(link: Transport["link"]): void {
    const { held } = this;
    // What was said on a connection while the link was down is gone, so it cannot be framed again.
    if (this.link === "down") this.closeConnections();
    this.link = link;
    this.held = [];
    if (link !== "up") return;
    for (const { bytes, hop } of held) this.send(bytes, hop);
    for (const connection of Array.from(this.connections.values())) connection.drain();
  }

  onDatagram(bytes: Uint8Array, { address, port }: Endpoint): void {
    let start = 0;
    while (bytes[start] === 13 || bytes[start] === 10) start++;
    // Peers keep their NAT bindings open with a few blank bytes.
    if (this.link !== "up" || bytes.length - start <= 4) return;
    if (isStun(bytes)) return this.flowWatcher?.onStun?.(bytes, { transport: "UDP", address, port });
    const message = parseMessage(start > 0 ? bytes.subarray(start) : bytes, this.limits);
    this.user.onMessage(message, { transport: "UDP", address, port });
  }

  onStream(stream: Stream, { address, port }: Endpoint, isTls = false): StreamReceiver {
    return this.use(new Connection(this, { transport: isTls ? "TLS" : "TCP", address, port }, stream));
  }

  dial(connection: Connection): Stream | undefined {
    const { platform, server } = this;
    const { hop } = connection;
    return server ? platform.connectTls?.(hop, server.name, connection) : platform.connectTcp(hop, connection);
  }

  onFramed(bytes: Uint8Array, connection: Connection): void {
    this.user.onMessage(parseMessage(bytes, this.limits), this.use(connection).hop);
  }

  onConnectionLost(connection: Connection, why: string | undefined): void {
    this.connections.delete(keyOf(connection.hop));
    this.user.onUnreachable(connection.hop, connection.isConnected, why);
    this.flowWatcher?.onDisconnected?.(connection.hop);
  }

  close(): void {
    this.link = "down";
    this.closeConnections();
    this.listener.close();
    this.socket.close();
  }

  private use(connection: Connection): Connection {
    const { connections } = this;
    const key = keyOf(connection.hop);
    const known = connections.get(key);
    // The order of use matters only as the table fills.
    if (known === connection && connections.size < this.limits.connections >> 1) return connection;
    if (known !== connection) known?.close();
    connections.delete(key);
    connections.set(key, connection);
    // V8 starts each walk of a map by stepping over all that has been deleted from its front.
    if (connections.size <= this.limits.connections) return connection;
    // Strangers who connect must not push out the connection to the registrar, so those that were accepted go first.
    for (const sparesOwn of [true, false]) {
      for (const [oldestKey, oldest] of connections) {
        if (connections.size <= this.limits.connections) break;
        if (oldest === connection || (sparesOwn && oldest.isOwn)) continue;
        oldest.close();
        connections.delete(oldestKey);
      }
    }
    return connection;
  }

  private closeConnections(): void {
    for (const connection of this.connections.values()) connection.close();
    this.connections.clear();
  }
}

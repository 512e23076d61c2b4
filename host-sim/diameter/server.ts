import type { Closable, Platform, Stream, StreamReceiver } from "../../firmware/platform.js";
import { DiameterConnection, type ConnectionOwner, type Identity } from "./connection.js";

const MAX_PEERS = 64;

export class DiameterServer implements ConnectionOwner {
  onTransit: ConnectionOwner["onTransit"];
  private readonly listener: Closable;
  private readonly connections = new Set<DiameterConnection>();

  constructor(
    readonly platform: Platform,
    readonly identity: Identity,
    port: number,
    readonly onRequest: NonNullable<ConnectionOwner["onRequest"]>,
  ) {
    const listener = platform.listenTcp(port, this);
    if (!listener) throw new Error(`TCP port ${port}, for Diameter, is in use`);
    this.listener = listener;
  }

  onStream(stream: Stream): StreamReceiver | undefined {
    if (this.connections.size >= MAX_PEERS) return undefined;
    const connection = new DiameterConnection(this, () => stream);
    this.connections.add(connection);
    return connection;
  }

  /** The newest open connection from that host. */
  connectionFrom(host: string): DiameterConnection | undefined {
    return [...this.connections].findLast(({ isOpen, peer }) => isOpen && peer === host);
  }

  onLost(connection: DiameterConnection): void {
    this.connections.delete(connection);
  }

  close(): void {
    this.listener.close();
    for (const connection of this.connections) connection.close();
  }
}

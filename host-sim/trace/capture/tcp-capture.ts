// Makes up the TCP that carried a tap's writes: handshakes, segments, acknowledgements and closes.
import { formatEndpoint, sameEndpoint } from "../../../firmware/bytes/address.js";
import { NO_BYTES } from "../../../firmware/bytes/bytes.js";
import type { Endpoint } from "../../../firmware/platform.js";
import { SEGMENT_BYTES, TcpFlag, tcpPacket } from "./packets.js";
import { firstLength } from "../decoding/framing.js";
import { isDiameter } from "../decoding/recognise.js";

const SIP_PORT = 5060;
const DIAMETER_PORT = 3868;
/** A tap reports only the first side's close. The other's is written once its last writes must have been seen. */
const LINGER_MS = 1000;
const { fin, syn, reset, push, ack } = TcpFlag;

interface Side {
  readonly endpoint: Endpoint;
  /** As the capture has it. */
  shown: Endpoint;
  sequence: number;
  closed: boolean;
}

interface Connection {
  readonly key: string;
  readonly client: Side;
  readonly server: Side;
  greeted: boolean;
}

const keyOf = (a: Endpoint, b: Endpoint) => [formatEndpoint(a), formatEndpoint(b)].sort().join(" ");

export class TcpCapture {
  private readonly connections = new Map<string, Connection>();
  private readonly closing = new Map<Connection, number>();
  private opened = 0;

  constructor(private readonly write: (packet: Uint8Array) => void) {}

  connect(source: Endpoint, destination: Endpoint, refused: boolean): void {
    const earlier = this.connections.get(keyOf(source, destination));
    if (earlier && this.closing.has(earlier)) this.finish(earlier);
    const connection = this.find(source, destination);
    const { client, server } = connection;
    if (refused) {
      this.send(client, server, syn);
      this.send(server, client, reset | ack);
      this.connections.delete(connection.key);
    } else if (destination.port === SIP_PORT || destination.port === DIAMETER_PORT) {
      this.greet(connection, NO_BYTES);
    }
  }

  segment(source: Endpoint, destination: Endpoint, bytes: Uint8Array): void {
    const connection = this.find(source, destination);
    const [from, to] = sidesOf(connection, source);
    if (from.closed) return;
    this.greet(connection, bytes);
    // Each message begins a segment, since Wireshark cannot read a start line that lies in two.
    for (let rest = bytes; rest.length > 0;) {
      const message = rest.subarray(0, firstLength(rest));
      rest = rest.subarray(message.length);
      for (let at = 0; at < message.length; at += SEGMENT_BYTES) {
        const isLast = at + SEGMENT_BYTES >= message.length;
        this.send(from, to, isLast ? push | ack : ack, message.subarray(at, at + SEGMENT_BYTES));
        this.send(to, from, ack);
      }
    }
  }

  disconnect(source: Endpoint, destination: Endpoint, now: number): void {
    const connection = this.connections.get(keyOf(source, destination));
    if (!connection) return;
    this.greet(connection, NO_BYTES);
    const [from, to] = sidesOf(connection, source);
    this.close(from, to);
    if (to.closed) this.finish(connection);
    else this.closing.set(connection, now + LINGER_MS);
  }

  /** Ends the connections that one side closed a while ago. */
  advance(now: number): void {
    for (const [connection, due] of this.closing) if (due <= now) this.finish(connection);
  }

  private find(source: Endpoint, destination: Endpoint): Connection {
    const key = keyOf(source, destination);
    let connection = this.connections.get(key);
    if (!connection) {
      // Wireshark tells a new connection on old ports by its first sequence number.
      const sequence = (++this.opened * 0x100000) >>> 0;
      const side = (endpoint: Endpoint) => ({ endpoint, shown: endpoint, sequence, closed: false });
      connection = { key, client: side(source), server: side(destination), greeted: false };
      this.connections.set(key, connection);
    }
    return connection;
  }

  /** Wireshark knows Diameter only by its port, so on any other the handshake waits for the first bytes. */
  private greet(connection: Connection, firstBytes: Uint8Array): void {
    if (connection.greeted) return;
    connection.greeted = true;
    const { client, server } = connection;
    if (isDiameter(firstBytes) && client.endpoint.port !== DIAMETER_PORT) {
      server.shown = { address: server.endpoint.address, port: DIAMETER_PORT };
    }
    this.send(client, server, syn);
    this.send(server, client, syn | ack);
    this.send(client, server, ack);
  }

  private close(from: Side, to: Side): void {
    if (from.closed) return;
    from.closed = true;
    this.send(from, to, fin | ack);
    this.send(to, from, ack);
  }

  private finish(connection: Connection): void {
    this.close(connection.client, connection.server);
    this.close(connection.server, connection.client);
    this.closing.delete(connection);
    this.connections.delete(connection.key);
  }

  private send(from: Side, to: Side, flags: number, payload = NO_BYTES): void {
    const header = { flags, sequence: from.sequence, acknowledged: flags & ack ? to.sequence : 0 };
    this.write(tcpPacket(from.shown, to.shown, header, payload));
    from.sequence = (from.sequence + payload.length + (flags & (syn | fin) ? 1 : 0)) >>> 0;
  }
}

function sidesOf({ client, server }: Connection, sender: Endpoint): [Side, Side] {
  return sameEndpoint(client.endpoint, sender) ? [client, server] : [server, client];
}

// The MQTT broker inside `baton net`. It joins its clients to the bus of the nodes in the process.
import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { Aedes, type AedesOptions, type Client } from "aedes";
import { COMMAND } from "../../../firmware/link/control.js";
import type { Bus, BusReceiver, Closable, Endpoint } from "../../../firmware/platform.js";
import { isSameSecret } from "../crypto.js";
import { isLoopback } from "./address.js";
import { isAllowed, type BrokerUser } from "./broker-rules.js";
import { MemoryBus } from "./memory-bus.js";
import { bindFailure } from "./network.js";
import type { ServerIdentity } from "./tcp.js";

const MOST_CLIENTS = 2000;
/** What a client may send before it has been let in. */
const GREETING_BYTES = 8192;
const HANDSHAKE_MS = 30_000;

export interface BrokerTls {
  readonly port: number;
  readonly identity: ServerIdentity;
}

export interface BrokerOptions {
  readonly endpoint: Endpoint;
  /** A second port, at the same address. */
  readonly tls?: BrokerTls | undefined;
  /** With none, a broker on loopback is open to all, and any other to nobody. */
  readonly users: readonly BrokerUser[];
  /** Sees what clients publish. */
  readonly onInbound: (topic: string, payload: Uint8Array) => void;
  readonly onWarning: (text: string) => void;
}

const shown = (text: string) => JSON.stringify(text.slice(0, 100));

function guards({ users, onWarning }: BrokerOptions): AedesOptions {
  const admitted = new WeakMap<Client, BrokerUser>();
  const permits = (client: Client | null, action: "publish" | "subscribe", topic: string) => {
    const user = client && admitted.get(client);
    if (user && isAllowed(user, action, topic)) return true;
    if (user) onWarning(`${user.name} may not ${action} to ${shown(topic)}`);
    return false;
  };
  return {
    authenticate(client, username, password, done) {
      const user = users.find(({ name }) => name === username);
      const isRight = isSameSecret(password ?? "", user?.password ?? "");
      if (!user || !isRight) {
        onWarning(user ? `refused ${user.name}: wrong password` : "refused a client that is not among the lab's users");
        return done(null, false);
      }
      admitted.set(client, user);
      // Or one user could take over another's session by giving its client id.
      client.id = `${user.name}/${client.id}`;
      done(null, true);
    },
    authorizePublish: (client, { topic }, done) =>
      done(permits(client, "publish", topic) ? null : new Error("not allowed")),
    authorizeSubscribe: (client, subscription, done) =>
      done(null, permits(client, "subscribe", subscription.topic) ? subscription : null),
  };
}

/**
 * aedes 1.2 numbers a message when it arrives, and takes one that leaves after a higher number for a duplicate.
 * A retained message waits for its store, so the next message would make it vanish. This numbers them as they leave.
 */
function numberInOrderOfLeaving(aedes: Aedes): void {
  const { mq } = aedes as unknown as { mq: { emit(packet: { brokerCounter: number }, done: unknown): void } };
  const emit = mq.emit.bind(mq);
  let count = 0;
  mq.emit = (packet, done) => emit(Object.assign(packet, { brokerCounter: ++count }), done);
}

export class EmbeddedBroker implements Bus {
  private readonly inside = new MemoryBus();
  private readonly sockets = new Set<Socket>();
  private readonly servers: Server[] = [];

  private constructor(private readonly aedes: Aedes) {}

  static async start(options: BrokerOptions): Promise<EmbeddedBroker> {
    const { endpoint, tls, users, onInbound, onWarning } = options;
    const aedes = await Aedes.createBroker(isLoopback(endpoint.address) && users.length === 0 ? {} : guards(options));
    numberInOrderOfLeaving(aedes);
    const authorize = aedes.authorizePublish.bind(aedes);
    aedes.authorizePublish = (client, packet, done) => {
      // A command may carry keys, so none is kept.
      if (packet.topic.endsWith(`/${COMMAND}`)) packet.retain = false;
      authorize(client, packet, done);
    };
    const broker = new EmbeddedBroker(aedes);
    const bridge: Parameters<Aedes["subscribe"]>[1] = (packet, done) => {
      if ("clientId" in packet && packet.clientId) {
        const payload = new Uint8Array(Buffer.from(packet.payload));
        onInbound(packet.topic, payload);
        broker.inside.publish(packet.topic, payload, packet.retain);
      }
      done();
    };
    await new Promise<void>((resolve) => aedes.subscribe("baton/#", bridge, resolve));
    const serve = (socket: Socket) => broker.serve(socket);
    await broker.listen(createServer({ noDelay: true }, serve), "the broker's TCP", endpoint);
    if (!tls) return broker;
    const terms = { noDelay: true, minVersion: "TLSv1.2", handshakeTimeout: HANDSHAKE_MS } as const;
    const secure = createTlsServer({ ...terms, ...tls.identity }, serve).on("tlsClientError", (error, socket) => {
      if ("reason" in error) onWarning(`TLS with a client failed: ${String(error.reason)}`);
      socket.destroy();
    });
    await broker.listen(secure, "the broker's TLS", { ...endpoint, port: tls.port });
    return broker;
  }

  publish(topic: string, payload: Uint8Array, retain = false): void {
    this.inside.publish(topic, payload, retain);
    const packet = { cmd: "publish", topic, payload: Buffer.from(payload), retain, qos: 0, dup: false } as const;
    this.aedes.publish(packet, () => undefined);
  }

  subscribe(filter: string, receiver: BusReceiver): Closable {
    return this.inside.subscribe(filter, receiver);
  }

  async close(): Promise<void> {
    for (const server of this.servers) server.close();
    await new Promise<void>((resolve) => this.aedes.close(resolve));
    for (const socket of this.sockets) socket.destroy();
  }

  private listen(server: Server, name: string, endpoint: Endpoint): Promise<void> {
    this.servers.push(server);
    server.maxConnections = MOST_CLIENTS;
    server.on("connection", (socket) => this.sockets.add(socket.once("close", () => this.sockets.delete(socket))));
    return new Promise((resolve, reject) => {
      server.on("error", (error) => void this.close().then(() => reject(bindFailure(name, endpoint, error))));
      server.listen({ host: endpoint.address, port: endpoint.port }, resolve);
    });
  }

  private serve(socket: Socket): void {
    const client = this.aedes.handle(socket);
    socket.on("readable", () => {
      if (!client.connected && socket.bytesRead > GREETING_BYTES) socket.destroy();
    });
  }
}

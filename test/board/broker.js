// An MQTT broker in virtual time, which joins a board's TCP connection to the lab's bus. mqtt-packet reads and writes.
import mqtt from "mqtt-packet";

/** So that no packet arrives whole. */
const SEGMENT_BYTES = 37;

export class Broker {
  sessions = new Set();
  logins = [];
  password;
  /** Topics that it refuses to subscribe to, and hangs up on when they are published. */
  forbidden;

  constructor(host) {
    this.host = host;
    this.start();
  }

  start() {
    this.listener = this.host.listenTcp(1883, { onStream: (stream) => this.accept(stream) });
  }

  stop() {
    this.listener.close();
    for (const session of this.sessions) session.end();
  }

  accept(stream) {
    const { bus } = this.host;
    const subscriptions = new Map();
    let login;
    const send = (packet) => {
      const bytes = mqtt.generate(packet);
      for (let at = 0; at < bytes.length; at += SEGMENT_BYTES)
        stream.write(Uint8Array.from(bytes.subarray(at, at + SEGMENT_BYTES)));
    };
    const end = () => {
      if (!this.sessions.delete(session)) return;
      stream.close();
      for (const subscription of subscriptions.values()) subscription.close();
      if (login) bus.publish(login.will.topic, Uint8Array.from(login.will.payload), login.will.retain);
    };
    const onMessage = (topic, payload, retain) =>
      send({ cmd: "publish", topic, payload: Buffer.from(payload), retain });
    const parser = mqtt.parser().on("packet", (packet) => {
      const { cmd, messageId } = packet;
      if (cmd === "connect") {
        this.logins.push(packet);
        const isLetIn = packet.password?.toString() === this.password;
        for (const other of this.sessions) if (isLetIn && other.id === packet.clientId) other.end();
        if (isLetIn) [login, session.id] = [packet, packet.clientId];
        send({ cmd: "connack", returnCode: isLetIn ? 0 : 5 });
      } else if (cmd === "subscribe") {
        for (const { topic } of packet.subscriptions) subscriptions.set(topic, bus.subscribe(topic, { onMessage }));
        const granted = packet.subscriptions.map(({ topic }) => (this.forbidden?.test(topic) ? 0x80 : 0));
        send({ cmd: "suback", messageId, granted });
      } else if (cmd === "unsubscribe") {
        for (const topic of packet.unsubscriptions) subscriptions.get(topic).close();
        send({ cmd: "unsuback", messageId });
      } else if (cmd === "publish") {
        if (this.forbidden?.test(packet.topic)) end();
        else bus.publish(packet.topic, Uint8Array.from(packet.payload), packet.retain);
      } else if (cmd === "pingreq") {
        send({ cmd: "pingresp" });
      }
    });
    const session = { end };
    this.sessions.add(session);
    return { onData: (bytes) => parser.parse(Buffer.from(bytes)), onClosed: end };
  }
}

import { sameEndpoint } from "../../bytes/address.js";
import { readUint } from "../../bytes/bytes.js";
import type { DatagramReceiver, DatagramSocket, Endpoint, Platform, Timer } from "../../platform.js";

const TRIES = 3;
const WAIT_MS = 1000;
const FIRST_PORT = 49152;

/** A question to it from another port is answered as by any DNS server, but from the host that has the name. */
export const MULTICAST_DNS: Endpoint = Object.freeze({ address: "224.0.0.251", port: 5353 });

/** One request over UDP from a random port, to each server in turn, until `read` makes something of a response. */
export class Question<Answer> implements DatagramReceiver {
  private readonly socket: DatagramSocket | undefined;
  private timer: Timer;
  private tries = 0;

  constructor(
    private readonly platform: Platform,
    private readonly servers: readonly Endpoint[],
    private readonly request: Uint8Array,
    private readonly read: (response: Uint8Array, request: Uint8Array) => Answer | undefined,
    private readonly done: (answer: Answer | undefined) => void,
  ) {
    this.socket = platform.openUdp(FIRST_PORT + (readUint(platform.random(2)) >> 2), this);
    this.timer = platform.startTimer(this, "ask", 0);
  }

  onTimer(): void {
    const server = this.servers[this.tries % this.servers.length];
    if (!server || !this.socket || this.tries++ === TRIES) return this.finish(undefined);
    this.socket.send(this.request, server);
    this.timer = this.platform.startTimer(this, "ask", WAIT_MS);
  }

  onDatagram(bytes: Uint8Array, source: Endpoint): void {
    const isAsked = this.servers.some((server) =>
      server === MULTICAST_DNS ? source.port === server.port : sameEndpoint(server, source),
    );
    const answer = isAsked ? this.read(bytes, this.request) : undefined;
    if (answer !== undefined) this.finish(answer);
  }

  private finish(answer: Answer | undefined): void {
    this.timer.cancel();
    this.socket?.close();
    this.done(answer);
  }
}

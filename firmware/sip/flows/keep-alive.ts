// Keeps a flow open through NATs, and finds out when it has died (RFC 5626 4.4): CRLF on TCP and TLS, STUN on UDP.
import { sameEndpoint } from "../../bytes/address.js";
import { concat, readUint } from "../../bytes/bytes.js";
import type { Timer } from "../../platform.js";
import type { Hop } from "../transport/hop.js";
import type { FlowWatcher, Transport } from "../transport/transport.js";
import { bindingRequest, mappingIn } from "./stun.js";

const UDP_SECONDS = 29;
const TCP_SECONDS = 120;
const PONG_MS = 10_000;
const STUN_REPEAT_MS = 2000;
/** For a flow whose calls have gone silent. */
const URGENT_PONG_MS = 1200;
const URGENT_REPEAT_MS = 100;

export interface KeepAliveListener {
  /** It has stopped. */
  onFlowFailed(reason: string): void;
}

export class KeepAlive implements FlowWatcher {
  private hop: Hop | undefined;
  private intervalMs = 0;
  private timer: Timer | undefined;
  /** While its pong is awaited. */
  private ping: Uint8Array | undefined;
  private waitedMs = 0;
  private isUrgent = false;
  private mapping: string | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly listener: KeepAliveListener,
  ) {
    transport.flowWatcher = this;
  }

  /** `seconds` is the registrar's Flow-Timer, if it gave one. */
  start(hop: Hop, seconds: number | undefined): void {
    this.hop = hop;
    this.intervalMs = 1000 * (seconds || (hop.transport === "UDP" ? UDP_SECONDS : TCP_SECONDS));
    if (!this.ping) this.rest();
  }

  /** Asks now, and does not wait long. */
  probe(): void {
    if (!this.hop || (this.ping && this.isUrgent)) return;
    this.timer?.cancel();
    this.isUrgent = true;
    this.waitedMs = 0;
    this.onTimer();
  }

  stop(): void {
    this.timer?.cancel();
    this.hop = this.ping = this.mapping = undefined;
  }

  onTimer(): void {
    const { hop, transport } = this;
    if (!hop) return;
    // A radio that has left in the meantime says nothing of the flow.
    if (transport.link !== "up") return this.rest();
    const pongMs = this.isUrgent ? URGENT_PONG_MS : PONG_MS;
    if (this.waitedMs >= pongMs) return this.fail(`no answer to a keep-alive in ${pongMs / 1000} s`);
    const isTcp = hop.transport !== "UDP";
    if (isTcp && !transport.hasConnection(hop)) return this.fail("the connection has closed");
    this.ping ??= isTcp ? concat([13, 10, 13, 10]) : bindingRequest(transport.platform.random(12));
    transport.send(this.ping, hop);
    const waitMs = isTcp ? pongMs : this.isUrgent ? URGENT_REPEAT_MS : STUN_REPEAT_MS;
    this.waitedMs += waitMs;
    this.timer = transport.platform.startTimer(this, "pong", waitMs);
  }

  onStun(bytes: Uint8Array, source: Hop): void {
    const mapping = this.ping && this.isOwn(source) ? mappingIn(bytes, this.ping) : undefined;
    if (mapping === undefined) return;
    if ((this.mapping ?? mapping) !== mapping) return this.fail("a NAT has given the flow another address");
    this.mapping = mapping;
    this.rest();
  }

  onBlankLine(source: Hop): boolean {
    const isPong = this.ping !== undefined && this.isOwn(source);
    if (isPong) this.rest();
    return isPong;
  }

  onDisconnected(hop: Hop): void {
    if (this.isOwn(hop)) this.fail("the connection has closed");
  }

  private isOwn(other: Hop): boolean {
    return this.hop?.transport === other.transport && sameEndpoint(this.hop, other);
  }

  /** For 80 to 100 % of the interval, so that phones do not fall into step. */
  private rest(): void {
    const { platform } = this.transport;
    this.timer?.cancel();
    this.ping = undefined;
    this.isUrgent = false;
    this.waitedMs = 0;
    this.timer = platform.startTimer(
      this,
      "ping",
      this.intervalMs - (readUint(platform.random(3)) % (this.intervalMs / 5)),
    );
  }

  private fail(reason: string): void {
    const { hop } = this;
    this.stop();
    if (hop && hop.transport !== "UDP") this.transport.disconnect(hop);
    this.listener.onFlowFailed(reason);
  }
}

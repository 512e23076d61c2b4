// Keeps the way from a registrar to the phone open, where the registrar cannot open one: behind a NAT, or over TLS.
// Unlike a flow's keep-alive it asks for no answer, since a plain registrar has promised none.
import { sameEndpoint } from "../../bytes/address.js";
import { concat, readUint } from "../../bytes/bytes.js";
import type { Timer } from "../../platform.js";
import type { SipMessage } from "../message/message.js";
import { parameter } from "../message/syntax.js";
import type { Hop } from "./hop.js";
import type { FlowWatcher, Transport } from "./transport.js";

/** Many NATs forget a UDP mapping after 30 s. */
const UDP_MS = 25_000;
const STREAM_MS = 90_000;

/** Judges by where the registrar says that the REGISTER came from (RFC 3581 4). */
export function needsKeeping(response: SipMessage, hop: Hop, { platform, port }: Transport): boolean {
  const via = response.list("Via")[0];
  const address = parameter(via, "received")?.replace("[", "").replace("]", "") ?? platform.address;
  const isPortMapped = hop.transport === "UDP" && Number(parameter(via, "rport") || port) !== port;
  const isHidden = hop.transport === "TLS" || address !== platform.address || isPortMapped;
  return isHidden && !response.lists("Require", "outbound");
}

export class PathKeeper implements FlowWatcher {
  private readonly displaced: FlowWatcher | undefined;
  private timer: Timer | undefined;
  private isPongDue = false;

  constructor(
    private readonly transport: Transport,
    private readonly hop: Hop,
    private readonly listener: { recover(reason: string): void },
  ) {
    this.displaced = transport.flowWatcher;
    transport.flowWatcher = this;
    this.rest();
  }

  close(): void {
    this.timer?.cancel();
    this.transport.flowWatcher = this.displaced;
  }

  onTimer(): void {
    const { transport, hop } = this;
    if (hop.transport !== "UDP" && !transport.hasConnection(hop)) return this.onDisconnected(hop);
    transport.send(concat([13, 10, 13, 10]), hop);
    this.isPongDue = true;
    this.rest();
  }

  onBlankLine(source: Hop): boolean {
    const isPong = this.isPongDue && this.isOwn(source);
    if (isPong) this.isPongDue = false;
    return isPong;
  }

  onDisconnected(hop: Hop): void {
    if (this.isOwn(hop)) this.listener.recover("the connection to the registrar has closed");
  }

  private isOwn(other: Hop): boolean {
    return this.hop.transport === other.transport && sameEndpoint(this.hop, other);
  }

  /** For 80 to 100 % of the interval, so that phones do not fall into step. */
  private rest(): void {
    const { platform } = this.transport;
    const intervalMs = this.hop.transport === "UDP" ? UDP_MS : STREAM_MS;
    this.timer = platform.startTimer(this, "ping", intervalMs - (readUint(platform.random(3)) % (intervalMs / 5)));
  }
}

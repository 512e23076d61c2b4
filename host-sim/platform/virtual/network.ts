// A network in virtual time: hosts with addresses, UDP, TCP and the bus.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { copyBytes } from "../../../firmware/bytes/bytes.js";
import type { Endpoint, Stream, StreamReceiver } from "../../../firmware/platform.js";
import type { Tap } from "../tap.js";
import { VirtualBus } from "./bus.js";
import { VirtualHost, type HostOptions, type Medium } from "./host.js";
import { Links, type LinkSettings } from "./links.js";
import { Scheduler } from "./scheduler.js";

const ELSEWHERE = { isPhone: false };

/** One end of a TCP connection. */
class StreamEnd implements Stream {
  receiver: StreamReceiver | undefined;
  peer: StreamEnd | undefined;
  isClosed = false;
  /** Written before the connection was made. */
  private early: Uint8Array[] = [];
  private lastArrival = 0;

  constructor(
    private readonly network: VirtualNetwork,
    readonly host: VirtualHost,
    readonly local: Endpoint,
    readonly remote: Endpoint,
  ) {}

  establish(peer: StreamEnd): void {
    this.peer = peer;
    for (const bytes of this.early.splice(0)) this.transmit(peer, bytes);
    if (this.isClosed) this.sendClose(peer);
  }

  write(bytes: Uint8Array): void {
    if (this.isClosed) return;
    if (this.peer) this.transmit(this.peer, this.network.carry(bytes));
    else this.early.push(copyBytes(bytes));
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    if (this.peer) this.sendClose(this.peer);
  }

  private transmit(peer: StreamEnd, bytes: Uint8Array): void {
    const { network } = this;
    if (network.isBlocked?.(this.host.name, bytes) || network.isCut?.(this.local, this.remote)) return;
    network.tap?.({ kind: "segment", ...network.hop(this.host, this.local, this.remote), bytes });
    const delivered = network.tap ? copyBytes(bytes) : bytes;
    this.after(peer, () => !peer.isClosed && peer.receiver?.onData(delivered));
  }

  private sendClose(peer: StreamEnd): void {
    if (peer.isClosed || this.network.isCut?.(this.local, this.remote)) return;
    this.network.tap?.({ kind: "disconnect", ...this.network.hop(this.host, this.local, this.remote) });
    this.after(peer, () => {
      if (peer.isClosed) return;
      peer.isClosed = true;
      peer.receiver?.onClosed();
    });
  }

  private after(peer: StreamEnd, run: () => unknown): void {
    const { scheduler, links } = this.network;
    this.lastArrival = Math.max(this.lastArrival, scheduler.now + links.streamDelay(this.host, peer.host));
    scheduler.at(this.lastArrival, run);
  }
}

export class VirtualNetwork implements Medium {
  readonly scheduler = new Scheduler();
  readonly links: Links;
  readonly bus: VirtualBus;
  /** Host names, for `resolve`. */
  readonly names = new Map<string, string>();
  tap: Tap | undefined;
  /** Says which datagrams and TCP writes of a node vanish. */
  isBlocked: ((node: string, bytes: Uint8Array) => boolean) | undefined;
  /** Says between which ports nothing passes. */
  isCut: ((source: Endpoint, destination: Endpoint) => boolean) | undefined;
  /** Takes over what is sent. It must copy where there is voice, whose senders use one buffer again and again. */
  carry = copyBytes;
  /** By each of their addresses. */
  private readonly hosts = new Map<string, VirtualHost>();

  constructor(
    readonly seed: number,
    settings: LinkSettings,
  ) {
    this.links = new Links(seed, settings);
    this.bus = new VirtualBus(this.scheduler, this.links, (event) => this.tap?.(event));
  }

  addHost(options: HostOptions): VirtualHost {
    const host = new VirtualHost(this, options);
    const taken = host.addresses.find((address) => this.hosts.has(address));
    if (taken !== undefined) throw new RangeError(`Two hosts have the address ${taken}.`);
    for (const address of host.addresses) this.hosts.set(address, host);
    return host;
  }

  hop(from: VirtualHost, source: Endpoint, { address, port }: Endpoint) {
    const destination = { address, port };
    const to = this.hosts.get(address)?.name ?? formatEndpoint(destination);
    return { at: this.scheduler.now, from: from.name, to, source, destination };
  }

  sendDatagram(from: VirtualHost, source: Endpoint, destination: Endpoint, sent: Uint8Array): void {
    const { scheduler } = this;
    const bytes = this.carry(sent);
    const to = this.hosts.get(destination.address);
    const isStopped = this.isBlocked?.(from.name, bytes) === true || this.isCut?.(source, destination);
    const delays = isStopped ? [] : this.links.datagramDelays(from, to ?? ELSEWHERE);
    const hop = this.tap && this.hop(from, source, destination);
    if (hop) this.tap?.({ kind: "datagram", ...hop, bytes, lost: delays.length === 0 });
    const port = to?.keyOf(destination) ?? destination.port;
    for (const delay of delays) {
      scheduler.at(scheduler.now + delay, () => {
        const receiver = to?.udp.get(port);
        if (receiver && hop) this.tap?.({ kind: "delivery", ...hop, at: scheduler.now, bytes });
        receiver?.onDatagram(hop || delays.length > 1 ? copyBytes(bytes) : bytes, source);
      });
    }
  }

  connect(from: VirtualHost, source: Endpoint, { address, port }: Endpoint, receiver: StreamReceiver): Stream {
    const { scheduler, links } = this;
    const destination = { address, port };
    const to = this.hosts.get(address);
    const near = new StreamEnd(this, from, source, destination);
    near.receiver = receiver;
    if (!to || this.isCut?.(source, destination)) return near;
    // Both ends learn the outcome after one round trip.
    scheduler.at(scheduler.now + links.streamDelay(from, to) + links.streamDelay(to, from), () => {
      const acceptor = to.tcp.get(to.keyOf(destination));
      this.tap?.({ kind: "connect", ...this.hop(from, source, destination), refused: !acceptor });
      const wasClosed = near.isClosed;
      if (!acceptor) {
        near.isClosed = true;
        return wasClosed ? undefined : receiver.onClosed();
      }
      const far = new StreamEnd(this, to, destination, source);
      far.establish(near);
      far.receiver = acceptor.onStream(far, source);
      if (!far.receiver) far.close();
      near.establish(far);
      if (!wasClosed) receiver.onConnected();
    });
    return near;
  }
}

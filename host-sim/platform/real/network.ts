// What the nodes of one process share on real sockets: the clock, the tap, and who owns which port.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Endpoint } from "../../../firmware/platform.js";
import type { Tap } from "../tap.js";
import { RealLinks } from "./links.js";
import { RealTimers } from "./timers.js";

/** A socket, a file or a broker cannot be used. The message says which, and why. */
export class SetupError extends Error {}

export function bindFailure(what: string, { address, port }: Endpoint, error: NodeJS.ErrnoException): SetupError {
  const reasons: Record<string, string> = {
    EADDRINUSE: `${what} port ${port} on ${address} is in use`,
    EADDRNOTAVAIL: `${address} is not an address of this machine`,
    EMFILE: "this process may open no more sockets; `ulimit -n` sets the limit",
    EACCES: `this user may not open ${what} port ${port}`,
  };
  return new SetupError(reasons[error.code ?? ""] ?? `${what} port ${port} on ${address}: ${error.message}`);
}

export class RealNetwork {
  readonly startEpochMs = Date.now();
  readonly links = new RealLinks();
  tap: Tap | undefined;
  /** Gets what a node's callback threw. Without it, the exception ends the process. */
  onFault: ((node: string, error: unknown) => void) | undefined;
  /** The names of this process's nodes, by the endpoints that they hold. */
  readonly owners = { udp: new Map<string, string>(), tcp: new Map<string, string>() };
  /** Names an endpoint outside this process. */
  nameOf: ((endpoint: Endpoint) => string | undefined) | undefined;
  /** Says between which ports nothing passes. */
  isCut: ((source: Endpoint, destination: Endpoint) => boolean) | undefined;
  readonly timers = new RealTimers(this);
  private readonly start = performance.now();
  private readonly opening: Promise<SetupError | undefined>[] = [];

  now(): number {
    return Math.floor(performance.now() - this.start);
  }

  idleMs(): number {
    return performance.nodeTiming.idleTime;
  }

  guard(node: string, callback: () => void): void {
    try {
      callback();
    } catch (error) {
      if (!this.onFault) throw error;
      this.onFault(node, error);
    }
  }

  isOwn(protocol: "udp" | "tcp", endpoint: Endpoint): boolean {
    return this.owners[protocol].has(formatEndpoint(endpoint));
  }

  /** The members that every tap event of a packet has. */
  hop(protocol: "udp" | "tcp", source: Endpoint, destination: Endpoint) {
    const name = (end: Endpoint) =>
      this.owners[protocol].get(formatEndpoint(end)) ?? this.nameOf?.(end) ?? formatEndpoint(end);
    const plain = ({ address, port }: Endpoint) => ({ address, port });
    const names = { from: name(source), to: name(destination) };
    return { at: this.now(), ...names, source: plain(source), destination: plain(destination) };
  }

  /** Shows a datagram to the tap, then loses it, or lets it `goOn` after its link's delay. */
  carry(source: Endpoint, destination: Endpoint, bytes: Uint8Array, goOn: () => void): void {
    if (!this.tap && !this.links.isImpaired) return goOn();
    const hop = this.hop("udp", source, destination);
    const delayMs = this.isCut?.(source, destination) ? undefined : this.links.datagramDelay(hop);
    this.tap?.({ kind: "datagram", ...hop, bytes, lost: delayMs === undefined });
    if (delayMs !== undefined) this.links.later(delayMs, goOn);
  }

  expectListener(outcome: Promise<SetupError | undefined>): void {
    this.opening.push(outcome);
  }

  /** Node learns only later that a TCP port is taken. This waits for each listener, and throws if one failed. */
  async listening(): Promise<void> {
    const failure = (await Promise.all(this.opening.splice(0))).find(Boolean);
    if (failure) throw failure;
  }
}

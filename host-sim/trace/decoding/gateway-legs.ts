// Finds the calls that a frame to or from a media gateway belongs to, by the ports of its context.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Frame } from "../../../firmware/link/frame.js";
import { Recent } from "../recent.js";
import type { Calls, Hop, Leg } from "./calls.js";

interface Context {
  /** A border's context belongs to one call. One of a circuit is reserved for a handover, and outlasts its calls. */
  readonly isRelay: boolean;
  readonly leg: Leg | undefined;
  /** Of each of its legs. */
  endpoints: readonly string[];
}

export class GatewayLegs {
  private readonly contexts = new Recent<Context>();
  /** By the port at which a phone will take the circuit's voice. */
  private readonly handovers = new Recent<Leg>();

  constructor(private readonly calls: Calls) {}

  addRadio(frame: Frame, leg: Leg | undefined): void {
    const endpoint = frame.text("kind") === "lte-lost" && frame.endpoint();
    if (endpoint && leg) this.handovers.set(formatEndpoint(endpoint), leg);
  }

  add(frame: Frame, { at, from, to }: Hop): Leg | undefined {
    const kind = frame.text("kind");
    const key = `${[from, to].sort().join(" ")} ${frame.count("context") ?? ""}`;
    const phone = kind === "reserve" && frame.endpoint();
    if (phone)
      this.contexts.set(key, { isRelay: false, leg: this.handovers.get(formatEndpoint(phone)), endpoints: [] });
    if (kind === "relay" && !this.contexts.has(key))
      this.contexts.set(key, { isRelay: true, leg: this.calls.newLeg(at), endpoints: [] });
    const context = this.contexts.get(key);
    if (!context) return undefined;
    if (kind === "release") this.contexts.delete(key);
    if (kind === "reserved") {
      const address = frame.text("address") ?? "";
      context.endpoints = frame.list("ports").map((port) => formatEndpoint({ address, port: Number(port) }));
    }
    if (context.isRelay && context.leg) {
      const [signalled] = context.endpoints.flatMap((endpoint) => this.calls.legOfMedia(endpoint) ?? []);
      if (signalled && kind !== "reserved" && kind !== "relay") context.leg.serves ??= [signalled];
      return context.leg;
    }
    if (kind === "reserve" || kind === "reserved") return context.leg;
    return this.calls.legOfMedia(context.endpoints[frame.count("leg") ?? -1] ?? "");
  }
}

// A relay agent (RFC 6733 6.1.9) between clients that dial it and one server.
import type { Endpoint, Platform } from "../../firmware/platform.js";
import { DiameterClient } from "./client.js";
import type { DiameterConnection, Identity } from "./connection.js";
import { Result } from "./dictionary.js";
import { avp, Avps, type DiameterMessage } from "./message.js";
import { DiameterServer } from "./server.js";

export class DiameterRelay {
  readonly downstream: DiameterServer;
  private readonly upstream: DiameterClient;

  constructor(
    platform: Platform,
    private readonly identity: Identity,
    port: number,
    server: Endpoint,
    /** Sees each request once its answer has been passed back. */
    private readonly onRelayed: (request: DiameterMessage, answer: Avps) => void,
  ) {
    this.downstream = new DiameterServer(platform, identity, port, () => undefined);
    this.upstream = new DiameterClient(platform, identity, server);
    this.downstream.onTransit = (request, from) => this.upstream.whenOpen((to) => this.pass(request, from, to));
    this.upstream.onTransit = (request, from) =>
      this.pass(request, from, this.downstream.connectionFrom(request.avps.text("Destination-Host") ?? ""));
  }

  close(): void {
    this.downstream.close();
    this.upstream.close();
  }

  private pass(request: DiameterMessage, from: DiameterConnection, to: DiameterConnection | undefined): void {
    if (request.avps.texts("Route-Record").includes(this.identity.host)) return from.refuse(request, Result.loop);
    if (!to) return from.refuse(request, Result.unableToDeliver);
    const avps = new Avps([...request.avps.list, avp("Route-Record", from.peer ?? "")]);
    to.forward({ ...request, avps }, (answer) => {
      if (!answer) return from.refuse(request, Result.unableToDeliver);
      from.write({ ...answer, hopByHop: request.hopByHop });
      this.onRelayed(request, answer.avps);
    });
  }
}

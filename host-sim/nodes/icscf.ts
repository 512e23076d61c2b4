// The I-CSCF: asks the HSS who serves an identity, and sends the request there.
import type { Platform } from "../../firmware/platform.js";
import { isUri, parseSipUri, uriParameter } from "../../firmware/sip/message/uri.js";
import { experimentalResult, isSuccess, type DiameterClient } from "../diameter/client.js";
import { ImsResult } from "../diameter/dictionary.js";
import { avp, type Avps } from "../diameter/message.js";
import { isCoreAddress, isForEcscf, routeTo, sipUriOf, type Directory } from "./directory.js";
import { connectToHss, refuseRegistration, registrantOf } from "./sip/cx.js";
import type { ProxiedRequest } from "./sip/proxied-request.js";
import { Proxy } from "./sip/proxy.js";
import type { NodeScreen } from "./versions/node-screen.js";

export class Icscf extends Proxy {
  private readonly hss: DiameterClient;

  constructor(
    platform: Platform,
    private readonly directory: Directory,
    screen: NodeScreen,
  ) {
    super(platform, directory.icscf.port, screen);
    this.hss = connectToHss(platform, directory, "icscf");
  }

  override close(): void {
    this.hss.close();
    super.close();
  }

  protected route(request: ProxiedRequest): void {
    const { message, source } = request;
    if (!isCoreAddress(this.directory, source.address)) return request.refuse(403, "phones must go through the P-CSCF");
    if (request.isInDialog) return request.refuse(481, "the I-CSCF is in no dialog's route");
    if (message.method === "REGISTER") return this.register(request);
    if (isForEcscf(this.directory, message.uri)) {
      request.draft.set("Route", routeTo(this.directory.ecscf));
      return request.forward();
    }
    // Only the S-CSCF that made a temporary GRUU knows whose it is.
    const target = parseSipUri(message.uri);
    if (target?.host === this.directory.domain && uriParameter(target, "gr") === "") return this.forward(request);
    this.hss.request("Location-Info", [avp("Public-Identity", message.uri)], (answer) => {
      const code = experimentalResult(answer);
      if (isSuccess(answer)) this.forward(request, answer);
      else if (code === ImsResult.notRegistered) request.refuse(480, "the subscriber is not registered");
      else if (code === ImsResult.userUnknown) request.refuse(404, "the HSS has no such subscriber");
      else request.refuse(504, "the HSS does not answer");
    });
  }

  private register(request: ProxiedRequest): void {
    const registrant = registrantOf(request);
    if (!registrant) return;
    const query = [
      avp("User-Name", registrant.privateIdentity),
      avp("Public-Identity", registrant.publicIdentity),
      avp("Visited-Network-Identifier", request.message.header("P-Visited-Network-ID") ?? this.directory.domain),
    ];
    this.hss.request("User-Authorization", query, (answer) =>
      isSuccess(answer) ? this.forward(request, answer) : refuseRegistration(request, answer),
    );
  }

  /** A subscriber that no server has yet goes to this network's S-CSCF. */
  private forward(request: ProxiedRequest, answer?: Avps): void {
    const server = answer?.text("Server-Name") ?? sipUriOf(this.directory.scscf);
    if (!isUri(server)) return request.refuse(500, "the HSS named a server that is not a URI");
    request.draft.set("Route", `<${server};lr>`);
    request.forward();
  }
}

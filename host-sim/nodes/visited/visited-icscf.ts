// Where a visited MSC sends its new requests: those for the network's own anchor stay, and the rest go home.
import type { Platform } from "../../../firmware/platform.js";
import { numberOf } from "../../../firmware/sip/message/uri.js";
import { isForEcscf, leadsTo, routeTo, type VisitedDirectory } from "../directory.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { Proxy } from "../sip/proxy.js";
import { isSentBy } from "../sip/requests.js";
import { plainScreen } from "../versions/node-screen.js";

export class VisitedIcscf extends Proxy {
  /** It has taken a transfer, and answered all that it was sent since. */
  private isAnchorInUse = false;

  constructor(
    platform: Platform,
    private readonly directory: VisitedDirectory,
  ) {
    super(platform, directory.icscf.port, plainScreen(platform, "i-cscf"));
  }

  protected route(request: ProxiedRequest): void {
    const { message, draft } = request;
    const { sccas, ecscf, border, mscSip, visited } = this.directory;
    if (!isSentBy(mscSip, request)) return request.refuse(403, "only this network's MSC may send here");
    if (request.isInDialog) return request.refuse(481, "the I-CSCF is in no dialog's route");
    if (isForEcscf(this.directory, message.uri))
      return request.forward([{ draft: draft.set("Route", routeTo(ecscf)) }]);
    const isLocal = numberOf(message.uri)?.startsWith(`+${visited.numberPrefix}`) ?? leadsTo(message.uri, sccas);
    if (isLocal && draft.top("Route") === undefined) {
      this.isAnchorInUse = true;
      return request.forward([{ draft, hop: { ...sccas, transport: "UDP" } }]);
    }
    draft.prepend("Route", routeTo(border));
    if (message.method !== "REGISTER" || !this.isAnchorInUse) return request.forward();
    // The anchor must hear that the phone has arrived. If it has gone down, the MSC's next try goes past it.
    const onUnreachable = () => void (this.isAnchorInUse = false);
    request.forward([{ draft: draft.prepend("Route", routeTo(sccas)), onUnreachable }]);
  }
}

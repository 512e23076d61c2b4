// A visited P-CSCF's way to the home network: by the border, and for a phone that can do SRVCC by the anchor first.
import type { Endpoint } from "../../../firmware/platform.js";
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import { leadsTo, routeTo, sipUriOf, type VisitedDirectory } from "../directory.js";
import { isCellularContact } from "../identity.js";
import { isTelephony } from "../sip/requests.js";
import type { Uplink } from "../sip/uplink.js";

/** Three tries over UDP. */
const PROBE_MS = 2000;
/** How long a probe's outcome stands: as long as the REGISTERs of one registration take. */
const TRUST_MS = 5000;
const MAX_WAITING = 10_000;

export class VisitedUplink implements Uplink {
  readonly neighbours: readonly Endpoint[];
  private probed = { at: -Infinity, isUp: false };
  private waiting: ((isUp: boolean) => void)[] = [];

  constructor(
    private readonly layer: TransactionLayer,
    private readonly directory: VisitedDirectory,
    private readonly allowsAnchor: boolean,
  ) {
    this.neighbours = [directory.sccas, directory.border];
  }

  routeRegister(register: SipMessage, send: (route: readonly string[]) => void): void {
    const { sccas, border } = this.directory;
    const decide = (obstacle: string | undefined) => {
      // The first REGISTER of two is enough to tell of.
      if (!register.header("Authorization")?.match(/response="[^"]/))
        this.layer.platform.log(
          "decision",
          obstacle ? `no visited anchor: ${obstacle}` : "a roamer with SRVCC: anchoring here",
        );
      send(obstacle ? [routeTo(border)] : [routeTo(sccas), routeTo(border)]);
    };
    if (!register.list("Contact").some(isCellularContact)) decide("the phone cannot do SRVCC");
    else if (!this.allowsAnchor) decide("local policy does not allow it");
    else this.probe((isUp) => decide(isUp ? undefined : "it does not answer"));
  }

  routeBefore(request: SipMessage, path: readonly string[]): readonly string[] {
    const { sccas, border } = this.directory;
    const anchor = isTelephony(request) ? path.find((entry) => leadsTo(entry, sccas)) : undefined;
    return anchor ? [anchor.replace(">", ";orig>"), routeTo(border)] : [routeTo(border)];
  }

  /** A REGISTER's own silence could as well be the home network's, so the anchor is asked first. */
  private probe(done: (isUp: boolean) => void): void {
    const { platform } = this.layer;
    if (platform.now() - this.probed.at < TRUST_MS || this.waiting.length >= MAX_WAITING) return done(this.probed.isUp);
    if (this.waiting.push(done) > 1) return;
    const settle = (isUp: boolean) => {
      timer.cancel();
      this.probed = { at: platform.now(), isUp };
      for (const each of this.waiting.splice(0)) each(isUp);
    };
    const [own, anchor] = [sipUriOf(this.directory.pcscf), sipUriOf(this.directory.sccas)];
    const options = Dialog.start(platform, `<${own}>`, `<${anchor}>`, anchor, []).request("OPTIONS");
    const onTimer = () => {
      transaction.terminate();
      settle(false);
    };
    const timer = platform.startTimer({ onTimer }, "probe", PROBE_MS);
    const transaction = this.layer.request(options, {
      onResponse: ({ status }) => status >= 200 && settle(status < 300),
    });
  }
}

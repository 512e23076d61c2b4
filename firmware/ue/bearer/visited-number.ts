// A roaming phone's part: it carries the visited transfer number from its registration to the serving node.

import type { NasMessage } from "../../nas/codec.js";
import { encodeVoucher, type Voucher } from "../../nas/voucher.js";
import type { Platform } from "../../platform.js";
import type { SipMessage } from "../../sip/message/message.js";
import type { RegistrationExtension } from "../../sip/registration.js";
import { parseVoucher, VISITED_NUMBER_HEADER } from "./voucher-header.js";

/** What the radio offers a plug-in. */
export interface Radio {
  /** The serving node can hear the phone. */
  readonly isAttached: boolean;
  sendNas(message: NasMessage): void;
}

export interface Roaming extends RegistrationExtension {
  /** For an attach. */
  readonly voucher: Uint8Array | undefined;
  onAttached(plmn: string, temporaryId: number): void;
}

export type RoamingPlugin = (platform: Platform, radio: Radio) => Roaming;

/** `networks` is the home operator's policy: those, by country and network code, whose numbers may be used. By default all. */
export function visitedNumbers(networks?: readonly string[]): RoamingPlugin {
  return (platform, radio) => new VisitedNumber(platform, radio, networks);
}

class VisitedNumber implements Roaming {
  private stored: Voucher | undefined;
  private plmn = "";
  private temporaryId = 0;

  constructor(
    private readonly platform: Platform,
    private readonly radio: Radio,
    private readonly networks: readonly string[] | undefined,
  ) {}

  get voucher(): Uint8Array | undefined {
    return this.stored && encodeVoucher(this.stored);
  }

  onAttached(plmn: string, temporaryId: number): void {
    if (plmn !== this.plmn) this.stored = undefined;
    this.plmn = plmn;
    this.temporaryId = temporaryId;
  }

  onBound(response: SipMessage): void {
    const given = parseVoucher(response.header(VISITED_NUMBER_HEADER));
    if (!given) return this.onUnbound();
    if (this.networks?.includes(this.plmn) === false)
      return this.platform.log("decision", "home policy does not allow this network's transfer number");
    const isNew = given.number !== this.stored?.number;
    this.stored = given;
    if (isNew) this.report(given);
  }

  /** On the circuit the number is kept, for the attach that follows. */
  onUnbound(): void {
    const { stored } = this;
    if (!stored || !this.radio.isAttached) return;
    this.stored = undefined;
    this.report({ ...stored, isWithdrawn: true });
  }

  private report(voucher: Voucher): void {
    const { plmn, temporaryId } = this;
    this.radio.sendNas({ type: "Area Update Request", plmn, temporaryId, voucher: encodeVoucher(voucher) });
  }
}

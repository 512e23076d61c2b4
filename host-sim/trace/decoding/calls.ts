// Finds which SIP dialogs are legs of one call. Each back-to-back agent starts a new Call-ID, but passes the SDP on.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Endpoint } from "../../../firmware/platform.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { shortUri } from "./describe/sip.js";
import { Recent } from "../recent.js";
import { oneLine } from "../text.js";

export interface Call {
  readonly title: string;
  /** When it began. */
  readonly at: number;
}

interface Leg extends Call {
  joined?: Leg;
}

const rootOf = (leg: Leg): Leg => (leg.joined ? rootOf(leg.joined) : leg);

export class Calls {
  private readonly legs = new Recent<Leg>();
  /** The dialog in which a node was last told of a media address, and the one in which anyone was. */
  private readonly told = new Recent<string>();
  private readonly signalled = new Recent<string>();

  add(message: SipMessage, voice: Endpoint | undefined, hop: { at: number; from: string; to: string }): void {
    const { callId, method, status, uri } = message;
    if (status === 0 && !this.legs.has(callId)) {
      const title = method === "INVITE" ? `${hop.from} calls ${shortUri(uri)}` : `${method} from ${hop.from}`;
      this.legs.set(callId, { title: oneLine(title), at: hop.at });
    }
    if (!voice) return;
    const media = formatEndpoint(voice);
    this.join(callId, this.told.get(`${hop.from} ${media}`));
    this.told.set(`${hop.to} ${media}`, callId);
    this.signalled.set(media, callId);
  }

  /** The answer can change: a transfer's leg is its own call until its SDP is passed on. */
  of(dialog: string | undefined): Call | undefined {
    const leg = dialog === undefined ? undefined : this.legs.get(dialog);
    return leg && rootOf(leg);
  }

  dialogOfMedia(endpoint: Endpoint): string | undefined {
    return this.signalled.get(formatEndpoint(endpoint));
  }

  private join(dialog: string, other: string | undefined): void {
    const a: Leg | undefined = this.of(dialog);
    const b: Leg | undefined = this.of(other);
    if (!a || !b || a === b) return;
    if (a.at < b.at) b.joined = a;
    else a.joined = b;
  }
}

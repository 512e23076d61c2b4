// SRTP in both directions between one port and its peer, as their keys come and change.
import type { Ciphers, Platform } from "../../platform.js";
import { SrtpContext } from "./context.js";

/** Packets under the peer's last key may still be on their way for so long. */
const FORMER_KEY_MS = 2000;

export class Protection {
  sending: SrtpContext | undefined;
  receiving: SrtpContext | undefined;
  /** It is kept in case the peer comes back to it, or its packets could then be replayed. */
  declare private former: SrtpContext | undefined;
  declare private formerUntil: number | undefined;

  constructor(
    private readonly platform: Pick<Platform, "now">,
    private readonly ciphers: Ciphers,
  ) {}

  /** A key that stays the same keeps its counts. */
  setKeys(own: string, theirs: string): void {
    const { ciphers, receiving, former } = this;
    if (own !== this.sending?.key) this.sending = new SrtpContext(ciphers, own);
    if (theirs === receiving?.key) return;
    this.receiving = theirs === former?.key ? former : new SrtpContext(ciphers, theirs);
    if (!receiving) return;
    this.former = receiving;
    this.formerUntil = this.platform.now() + FORMER_KEY_MS;
  }

  unprotect(sealed: Uint8Array): Uint8Array | undefined {
    const packet = this.receiving?.unprotect(sealed);
    if (packet || this.platform.now() >= (this.formerUntil ?? 0)) return packet;
    return this.former?.unprotect(sealed);
  }
}

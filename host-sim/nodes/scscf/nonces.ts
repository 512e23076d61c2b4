// Nonces that have been answered rightly, and so may serve again with another count until they are too old.
import type { Platform } from "../../../firmware/platform.js";

const MAX_NONCES = 100_000;
const MAX_USES = 64;

export type Secret = { readonly res: Uint8Array; readonly rand: Uint8Array } | { readonly hashed: string };

/** What a nonce was given out for. */
export interface Issue {
  readonly secret: Secret;
  readonly publicIdentity: string;
  readonly privateIdentity: string;
  readonly issuedAt: number;
}

export interface ProvenNonce extends Issue {
  /** The nonce counts that have been used. Two flows' requests can overtake each other, so the highest is not enough. */
  readonly counts: Set<string>;
  readonly staleAt: number;
}

export class ProvenNonces {
  /** The oldest first. */
  private readonly nonces = new Map<string, ProvenNonce>();

  constructor(
    private readonly platform: Platform,
    private readonly lifetimeMs: number,
  ) {}

  add(
    nonce: string,
    { secret, publicIdentity, privateIdentity, issuedAt }: Issue,
    counts: readonly string[],
    until?: number,
  ): void {
    const now = this.platform.now();
    for (const [oldest, { staleAt }] of this.nonces) {
      if (staleAt > now && this.nonces.size < MAX_NONCES) break;
      this.nonces.delete(oldest);
    }
    const staleAt = until ?? now + this.lifetimeMs;
    this.nonces.set(nonce, { secret, publicIdentity, privateIdentity, issuedAt, counts: new Set(counts), staleAt });
  }

  /** Returns nothing for one that is stale. */
  get(nonce: string): ProvenNonce | undefined {
    const proven = this.nonces.get(nonce);
    return proven && proven.staleAt > this.platform.now() && proven.counts.size < MAX_USES ? proven : undefined;
  }

  revoke(isMeant: (publicIdentity: string) => boolean): void {
    for (const [nonce, { publicIdentity }] of this.nonces) if (isMeant(publicIdentity)) this.nonces.delete(nonce);
  }
}

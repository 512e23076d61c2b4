// The capability table: which versions of one type each peer reads, as it was given or as it was lately seen.
import { PEER_VERSIONS } from "../../limits.js";
import type { Platform } from "../../platform.js";
import type { SipMessage } from "../message/message.js";
import { listedVersions } from "./accept.js";
import type { Versions } from "./body-type.js";

export interface PeerVersionsOptions {
  readonly type: string;
  /** How long what was seen is remembered. */
  readonly memoryMs: number;
  /** By `address:port`. What has been seen since outranks it. */
  readonly given?: ReadonlyMap<string, Versions>;
  readonly size?: number;
}

export class PeerVersions {
  /** The oldest first. */
  protected readonly seen = new Map<string, { readonly versions: Versions; readonly until: number }>();

  constructor(
    protected readonly platform: Platform,
    protected readonly options: PeerVersionsOptions,
  ) {}

  get(peer: string): Versions | undefined {
    return this.recall(peer) ?? this.options.given?.get(peer);
  }

  /** Notes what the message's Accept says for a node of that role, if it says anything. */
  learn(peer: string, message: SipMessage, role: string): void {
    const versions = listedVersions(message.list("Accept"), this.options.type, role);
    if (versions) this.set(peer, versions);
  }

  set(peer: string, versions: Versions): void {
    const { seen, options } = this;
    seen.delete(peer);
    seen.set(peer, { versions, until: this.platform.now() + options.memoryMs });
    for (const oldest of seen.keys()) {
      if (seen.size <= (options.size ?? PEER_VERSIONS)) break;
      seen.delete(oldest);
    }
  }

  /** What has lately been seen. */
  protected recall(peer: string): Versions | undefined {
    const seen = this.seen.get(peer);
    return seen && this.platform.now() < seen.until ? seen.versions : undefined;
  }
}

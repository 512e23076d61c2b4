// The master keys that one side of one stream sends with, and their place in its offers and answers (RFC 4568).
import { toBase64 } from "../../bytes/base64.js";
import type { Platform } from "../../platform.js";
import { cryptoLine, LONG_TAG_SUITE, SHORT_TAG_SUITE, suiteOf, type Crypto } from "../../sdp/crypto.js";
import type { Stream } from "../../sdp/sdp.js";
import type { PeerPath } from "../../sdp/voice.js";

/** The master key, and then the master salt. */
const MASTER_BYTES = 30;

const withLines = (stream: Stream, ...lines: string[]): Stream => ({ ...stream, lines: stream.lines.concat(lines) });

export class OwnKeys {
  /** In base64, for each suite. */
  declare private long: string | undefined;
  declare private short: string | undefined;

  constructor(private readonly platform: Pick<Platform, "random">) {}

  /** Our key in that suite, or in the suite of that key. */
  keyFor(theirs: string): string {
    const suite = suiteOf(theirs);
    const master = (this[suite === LONG_TAG_SUITE ? "long" : "short"] ??= toBase64(this.platform.random(MASTER_BYTES)));
    return `${suite} inline:${master}`;
  }

  /** Both suites. One that has been `agreed` stays first, under its tag. */
  offer(own: Stream, agreed: Crypto | undefined): Stream {
    const { tag = "1", key = LONG_TAG_SUITE } = agreed ?? {};
    const other = suiteOf(key) === LONG_TAG_SUITE ? SHORT_TAG_SUITE : LONG_TAG_SUITE;
    return withLines(own, cryptoLine(tag, this.keyFor(key)), cryptoLine(tag === "2" ? "1" : "2", this.keyFor(other)));
  }

  /**
   * `settled` is the peer as an answered call has had it so far. Another device in its place gets a new key: it cannot
   * know how often the sequence number has rolled over, and the old one is to hear no more.
   */
  answer(own: Stream, { address, port, crypto }: PeerPath, settled: PeerPath | undefined): Stream {
    if (!crypto) return own;
    const hasMoved = settled && (settled.address !== address || settled.port !== port);
    if (hasMoved && settled.crypto?.key !== crypto.key) this.long = this.short = undefined;
    return withLines(own, cryptoLine(crypto.tag, this.keyFor(crypto.key)));
  }
}

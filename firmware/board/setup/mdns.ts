import { DNS_BYTES, MDNS_QUERIES } from "../../limits.js";
import type { DatagramReceiver, Endpoint } from "../../platform.js";
import type { Board } from "../platform/board.js";
import { MULTICAST_DNS } from "../platform/question.js";
import { BoardUdp } from "../platform/udp.js";
import { answerFor, readQuery, type Host } from "./dns-messages.js";

/** RFC 6762 8.3: two announcements, a second apart. */
const ANNOUNCE_AGAIN_MS = 1000;

/** Answers for the board's names and its page. It reads few queries a second, since a busy network has many. */
export class MdnsResponder implements DatagramReceiver {
  private readonly socket: BoardUdp;
  private second = 0;
  private queries = 0;

  constructor(
    private readonly board: Board,
    private readonly owner: { readonly host: Host },
  ) {
    this.socket = new BoardUdp(MULTICAST_DNS.port, this, DNS_BYTES);
  }

  onNetwork(): void {
    this.socket.joinMdnsGroup();
    this.onTimer();
    this.board.startTimer(this, "announce", ANNOUNCE_AGAIN_MS);
  }

  onTimer(): void {
    const announcement = answerFor(this.owner.host, undefined, true);
    if (announcement) this.socket.send(announcement, MULTICAST_DNS);
  }

  onDatagram(bytes: Uint8Array, source: Endpoint): void {
    const isResponse = ((bytes[2] ?? 0) & 0x80) !== 0;
    if (isResponse || !this.board.hasNetwork) return;
    const second = Math.floor(this.board.now() / 1000);
    this.queries = second === this.second ? this.queries + 1 : 1;
    this.second = second;
    const query = this.queries <= MDNS_QUERIES ? readQuery(bytes) : undefined;
    // RFC 6762 6.7: a query from another port is answered to its sender alone.
    const isMulticast = source.port === MULTICAST_DNS.port;
    const answer = query && answerFor(this.owner.host, query, isMulticast);
    if (answer) this.socket.send(answer, isMulticast ? MULTICAST_DNS : source);
  }
}

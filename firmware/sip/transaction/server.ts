// The server transactions: RFC 3261 17.2, and RFC 6026 7.1.
import { NO_BYTES } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { usualCauseOf, warningFrom } from "../message/status.js";
import { responseHopOf, sentByOf, stampVia, type Hop } from "../transport/hop.js";
import type { Transport } from "../transport/transport.js";
import { T1, T2, T4, TIMEOUT, Transaction } from "./transaction.js";

const MOST_LISTED = 80;

export interface CancelListener {
  /** The CANCEL has had its 200. The INVITE still needs its final response. */
  onCancel(cancel: SipMessage): void;
}

export interface Amender {
  /** Returns the response to send in its place. */
  amend(response: Draft, incoming: Incoming): Draft;
}

/** A received request, and the means to answer it. Drop it after the final response, and the request is freed. */
export class Incoming {
  /** Without one, responses are sent once and forgotten. */
  transaction: ServerTransaction | undefined;
  canceller: CancelListener | undefined;
  /** Sees each response before it leaves. */
  declare amender: Amender | undefined;
  /** Goes into To, where the request has none. */
  tag: string;

  constructor(
    private readonly transport: Transport,
    readonly message: SipMessage,
    readonly source: Hop,
  ) {
    this.tag = message.toTag || toHex(transport.platform.random(4));
  }

  /** Where responses go. If the connection has closed, to the port that the sender listens on. */
  get hop(): Hop {
    const { message, source } = this;
    const isGone = source.transport !== "UDP" && !this.transport.hasConnection(source);
    return isGone ? sentByOf(message, source) : responseHopOf(message, source);
  }

  /** `why` tells the cause of a refusal: in a Warning to the person at the other end, and in the log unless `isLogged`. */
  draft(status: number, why = usualCauseOf(status), isLogged = false): Draft {
    // Requests cross in any call, and 481 and 491 are how that is settled.
    const kind = status === 481 || status === 491 ? "decision" : "warning";
    if (why && !isLogged) this.transport.platform.log(kind, `${status} to ${this.message.method}: ${why}`);
    const draft = stampVia(Draft.response(this.message, status, status === 100 ? "" : this.tag), this.source);
    return draft.add("Warning", why ? warningFrom(this.transport.platform.address, why) : undefined);
  }

  draftUnsupported(optionTags: readonly string[]): Draft {
    const listed = optionTags.join(", ");
    return this.draft(420, `this node lacks the extension ${listed.slice(0, MOST_LISTED)}`).add("Unsupported", listed);
  }

  /** Returns the bytes that were sent. */
  send(given: Draft): Uint8Array {
    const response = this.amender?.amend(given, this) ?? given;
    const bytes = response.toBytes();
    if (this.transaction) this.transaction.respond(response.status, bytes, this.hop);
    else this.transport.send(bytes, this.hop);
    return bytes;
  }

  reply(status: number, why?: string, isLogged?: boolean): void {
    this.send(this.draft(status, why, isLogged));
  }
}

export class ServerTransaction extends Transaction {
  /** Until the final response. */
  incoming: Incoming | undefined;

  override get awaitsAck(): boolean {
    return this.isInvite && this.state === "completed";
  }

  start(incoming: Incoming): void {
    this.incoming = incoming;
    incoming.transaction = this;
    // Its client gives up by then, and no 408 is sent for it (RFC 4320).
    if (!this.isInvite) this.enter("trying", "abandoned", TIMEOUT);
  }

  respond(status: number, bytes: Uint8Array, hop: Hop): void {
    const isAccepted = this.isInvite && status >= 200 && status < 300;
    if (this.isLingering && !isAccepted) return;
    this.table.transport.send(bytes, hop);
    if (this.isLingering) return;
    this.hop = hop;
    // A 2xx to an INVITE is repeated by whoever made it.
    this.keep(isAccepted ? NO_BYTES : bytes);
    if (status < 200) {
      this.state = "proceeding";
      return;
    }
    const method = this.incoming?.message.method;
    this.incoming = undefined;
    // A repeat can be answered anew. Every idle phone sends these, so they must not pile up.
    if (method === "OPTIONS") return this.terminate();
    if (!this.isInvite) return this.linger("completed", "J", TIMEOUT);
    if (isAccepted) return this.enter("accepted", "L", TIMEOUT);
    this.enter("completed", "H", TIMEOUT);
    this.repeatAfter("G", T1);
  }

  onRepeat(): void {
    this.transmit();
  }

  /** Returns false for the ACK of a 2xx, which belongs to the dialog. */
  onAck(): boolean {
    if (this.state === "accepted") return false;
    if (this.state === "completed") {
      this.keep(NO_BYTES);
      this.linger("confirmed", "I", T4);
    }
    return true;
  }

  onTimer(name: string): void {
    if (name !== "G") return this.terminate();
    this.transmit();
    this.repeatAfter("G", Math.min(2 * this.interval, T2));
  }
}

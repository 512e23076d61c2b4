import { formatEndpoint, isNumericAddress, sameEndpoint } from "../../bytes/address.js";
import { toHex } from "../../bytes/hex.js";
import { joinKey } from "../../bytes/text.js";
import { IDENTIFIER_LENGTH, type SipLimits } from "../../limits.js";
import type { Platform } from "../../platform.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { parameter } from "../message/syntax.js";
import { schemeOf } from "../message/uri.js";
import { nextHopOf, switchVia, type Hop } from "../transport/hop.js";
import { Locator, type Place } from "../transport/locator.js";
import { Transport, type TransportUser } from "../transport/transport.js";
import { ClientTransaction, type ClientTable, type ResponseListener } from "./client.js";
import { Incoming, ServerTransaction } from "./server.js";
import type { Transaction } from "./transaction.js";
import { bytesToServe } from "../transport/room.js";

const COOKIE = "z9hG4bK";
/** RFC 3261 18.1.1 */
const MAX_UDP_REQUEST = 1300;
const NO_MESSAGE = Object.freeze({ method: "", status: 0, callId: "" });
const NOWHERE: Hop = Object.freeze({ transport: "UDP", address: "", port: 0 });

export interface TransactionUser {
  /** It must get a final response, now or later. */
  onRequest(incoming: Incoming): void;
  /** The ACK of a 2xx. */
  onAck(ack: SipMessage, source: Hop): void;
  /** A 2xx to an INVITE whose transaction is gone, as it may be early when room was needed. */
  onLateSuccess?(response: SipMessage): void;
}

/** Sees each request before the transaction user does, for the sake of its body. */
export interface Screen {
  /** Accept entries for the types that it knows. */
  readonly accept: string;
  knows(type: string): boolean;
  /** Returns false if it has answered the request. */
  admits(incoming: Incoming): boolean;
}

/** RFC 3261 17.2.3. Call-ID and CSeq stand in for sent-by, and with the Via they also match RFC 2543's requests. */
function serverKey(request: SipMessage, method: string): string {
  const { branch } = request;
  const id =
    branch.startsWith(COOKIE) && branch !== COOKIE
      ? branch
      : (request.list("Via")[0] ?? "").slice(0, IDENTIFIER_LENGTH);
  return joinKey(id, request.callId, request.cseq, method);
}

/** A sips: address asks for TLS from the first hop on (RFC 3261 26.2.2). In a dialog the route set decides. */
function startsSecurely(request: Draft): boolean {
  return schemeOf(request.uri) === "sips" && parameter(request.get("To"), "tag") === undefined;
}

/** Matches messages to transactions, and keeps their number and size within the limits. */
export class TransactionLayer implements TransportUser, ClientTable {
  readonly transport: Transport;
  keptBytes = 0;
  declare screen: Screen | undefined;
  /** From the first time that a next hop is a name. */
  declare locator: Locator | undefined;
  /** The oldest first. */
  private readonly transactions = new Map<string, Transaction>();

  constructor(
    readonly platform: Platform,
    port: number,
    limits: SipLimits,
    private readonly user: TransactionUser,
  ) {
    this.transport = new Transport(platform, port, limits, this);
  }

  get size(): number {
    return this.transactions.size;
  }

  /** Whether a request of ours still waits for its final response. */
  get isWaiting(): boolean {
    for (const each of this.transactions.values())
      if (each instanceof ClientTransaction && !each.isLingering) return true;
    return false;
  }

  /** The Call-IDs of the INVITEs and BYEs that have had no final response, and of the rejections that have had no ACK. */
  unsettledCallIds(): string[] {
    return Array.from(this.transactions.values()).flatMap((each) => {
      const isOpen = each instanceof ClientTransaction ? !each.isLingering : each.awaitsAck;
      const { method, status, callId } = isOpen ? each.kept() : NO_MESSAGE;
      return (status === 0 ? method === "INVITE" || method === "BYE" : status === 603) ? callId : [];
    });
  }

  /** Adds the Via and sends the request, to its Route or Request-URI unless a hop is given. */
  request(draft: Draft, listener: ResponseListener | undefined, next = nextHopOf(draft)): ClientTransaction {
    const { transport } = this;
    const target = transport.server?.hop ?? next;
    const branch = this.addVia(draft, target ?? NOWHERE);
    let bytes = draft.toBytes();
    const key = joinKey(branch, draft.method);
    const transaction = new ClientTransaction(this, key, draft.method === "INVITE", target ?? NOWHERE, listener);
    if (target?.transport === "UDP" && bytes.length > MAX_UDP_REQUEST) {
      transaction.hop = { ...target, transport: "TCP" };
      transaction.mayFallBack = true;
      bytes = switchVia(draft, "TCP").toBytes();
    }
    // A full table must not keep a call from ending.
    const hasRoom = this.makeRoom(bytes.length) || draft.method === "BYE";
    this.transactions.set(key, transaction);
    const isInsecure =
      target?.transport === "TLS"
        ? !transport.server && !transport.hasConnection(target)
        : !draft.uri.startsWith("sip:") && startsSecurely(draft);
    if (target && hasRoom && !isInsecure) transaction.start(bytes);
    else transaction.refuse(bytes, isInsecure ? "insecure" : target ? "full" : "unroutable");
    return transaction;
  }

  startCancel(cancel: Draft, branch: string, hop: Hop): ClientTransaction {
    const transaction = new ClientTransaction(this, `${branch} CANCEL`, false, hop, undefined);
    this.makeRoom(0);
    this.transactions.set(transaction.key, transaction);
    transaction.start(cancel.toBytes());
    return transaction;
  }

  /** The ACK of a 2xx has no transaction. */
  sendAck(ack: Draft, next = nextHopOf(ack)): void {
    const hop = this.transport.server?.hop ?? next;
    if (!hop) return;
    this.addVia(ack, hop);
    const bytes = ack.toBytes();
    if (isNumericAddress(hop.address)) return this.transmitAck(ack, bytes, hop);
    this.locate(hop, (found) => {
      const server = typeof found === "string" ? undefined : found.servers[0];
      if (server)
        this.transmitAck(ack, bytes, { transport: hop.transport, address: server.address, port: server.port });
    });
  }

  locate(hop: Hop, done: (found: Place | string) => void): void {
    (this.locator ??= new Locator(this.platform)).locate(hop, done);
  }

  rebranch(transaction: ClientTransaction, request: Draft): void {
    this.transactions.delete(transaction.key);
    request.shift("Via");
    transaction.key = `${this.addVia(request, transaction.hop)} ${request.method}`;
    this.transactions.set(transaction.key, transaction);
  }

  remove(transaction: Transaction): void {
    if (this.transactions.get(transaction.key) === transaction) this.transactions.delete(transaction.key);
  }

  /** Ends every transaction without a word to anyone. */
  clear(): void {
    for (const transaction of this.transactions.values()) transaction.terminate();
  }

  close(): void {
    this.clear();
    this.transport.close();
  }

  onMessage(message: SipMessage, source: Hop): void {
    if (this.platform.hasRoomFor?.(bytesToServe(message)) === false) return;
    if (message.problem) return this.refuse(message, source, message.problem.status, message.problem.text);
    if (message.status !== 0) {
      // A response that matches no transaction is never forwarded (RFC 6026 7.3).
      const transaction = this.transactions.get(`${message.branch} ${message.method}`);
      if (transaction instanceof ClientTransaction) transaction.receive(message);
      else if (message.method === "INVITE" && message.status >= 200 && message.status < 300)
        this.user.onLateSuccess?.(message);
      return;
    }
    const isAck = message.method === "ACK";
    const key = serverKey(message, isAck ? "INVITE" : message.method);
    const known = this.transactions.get(key);
    if (!isAck) return known instanceof ServerTransaction ? known.onRepeat() : this.serve(message, source, key);
    if (!(known instanceof ServerTransaction && known.onAck())) this.user.onAck(message, source);
  }

  onUnreachable(hop: Hop, wasConnected: boolean, why: string | undefined): void {
    const affected: ClientTransaction[] = [];
    for (const each of this.mayLoseConnection()) {
      if (each instanceof ClientTransaction && each.hop.transport === hop.transport && sameEndpoint(each.hop, hop)) {
        affected.push(each);
      }
    }
    for (const transaction of affected) transaction.onConnectionLost(wasConnected, why);
  }

  /** Holds every client transaction that waits on a connection. */
  protected mayLoseConnection(): Iterable<Transaction> {
    return this.transactions.values();
  }

  /** It has no transaction to fall back by, so a long one takes TCP only where its INVITE has opened a connection. */
  private transmitAck(ack: Draft, bytes: Uint8Array, hop: Hop): void {
    const { transport } = this;
    if (bytes.length <= MAX_UDP_REQUEST || hop.transport !== "UDP") return transport.send(bytes, hop);
    const stream: Hop = { ...hop, transport: "TCP" };
    if (!transport.hasConnection(stream)) return transport.send(bytes, hop);
    transport.send(switchVia(ack, "TCP").toBytes(), stream);
  }

  private serve(request: SipMessage, source: Hop, key: string): void {
    const { method } = request;
    const hasRoom = this.makeRoom(0);
    if (!hasRoom && method !== "BYE" && method !== "CANCEL") {
      return this.refuse(request, source, 503, "too many requests are under way");
    }
    const incoming = new Incoming(this.transport, request, source);
    const transaction = new ServerTransaction(this, key, method === "INVITE", source);
    if (hasRoom) {
      this.transactions.set(key, transaction);
      transaction.start(incoming);
    }
    if (method === "CANCEL") this.cancel(incoming);
    else if (this.screen?.admits(incoming) !== false) this.user.onRequest(incoming);
    if (transaction.isInvite && transaction.state === "trying") incoming.reply(100);
    this.makeRoom(0, 0);
  }

  /** RFC 3261 9.2 */
  private cancel(cancel: Incoming): void {
    const invite = this.transactions.get(serverKey(cancel.message, "INVITE"));
    if (!(invite instanceof ServerTransaction)) return cancel.reply(481);
    cancel.tag = invite.incoming?.tag ?? cancel.tag;
    cancel.reply(200);
    invite.incoming?.canceller?.onCancel(cancel.message);
  }

  /** Answers without keeping anything, where an answer can be made. */
  private refuse(message: SipMessage, source: Hop, status: number, why: string): void {
    const canAnswer = message.status === 0 && message.method !== "ACK" && message.header("Via") !== undefined;
    this.platform.log(
      "warning",
      `${canAnswer ? "refused" : "dropped"} a message from ${formatEndpoint(source)}: ${why}`,
    );
    if (canAnswer) new Incoming(this.transport, message, source).reply(status, why, true);
  }

  private addVia(draft: Draft, hop: Hop): string {
    const branch = COOKIE + toHex(this.platform.random(6));
    draft.prepend("Via", `SIP/2.0/${hop.transport} ${this.transport.local};branch=${branch};rport`);
    return branch;
  }

  /**
   * Ends lingering transactions, the oldest first, until there is room for so many more of them and their bytes.
   * One that still owes its peer a response goes only to keep within the hard limits.
   */
  private makeRoom(bytes: number, count = 1): boolean {
    const { limits } = this.transport;
    const fits = (most: number) => this.size + count <= most && this.keptBytes + bytes <= limits.transactionBytes;
    if (fits(limits.spareTransactions)) return true;
    // A host's large table ends many at once, since V8 starts each walk by stepping over those that have gone.
    let more = limits.spareTransactions >> 8;
    for (const transaction of this.transactions.values()) {
      if (transaction.isLingering && !transaction.awaitsAck) transaction.terminate();
      if (fits(limits.spareTransactions) && more-- === 0) return true;
    }
    for (const transaction of this.transactions.values())
      if (transaction.awaitsAck && !fits(limits.transactions)) transaction.terminate();
    return fits(limits.transactions);
  }
}

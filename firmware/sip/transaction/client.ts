// The client transactions: RFC 3261 17.1, and RFC 6026 7.2.
import { formatEndpoint, isNumericAddress } from "../../bytes/address.js";
import { lastingBytes, NO_BYTES } from "../../bytes/bytes.js";
import { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { parseMessage } from "../message/parse.js";
import { warningFrom } from "../message/status.js";
import { HANDSHAKE_MS } from "../transport/connection.js";
import { switchVia, type Hop } from "../transport/hop.js";
import type { Place } from "../transport/locator.js";
import { OWN_MESSAGE, T1, T2, TIMEOUT, Transaction, type TransactionTable } from "./transaction.js";

/** An INVITE that has had no news for this long is cancelled. RFC 3261 16.6 asks for more than 3 minutes. */
const TIMER_C = 200_000;
/** How long a server may stay silent while its name has another to try. */
const PATIENCE_MS = 8000;

export interface ResponseListener {
  /** A timeout arrives as 408 and a transport error as 503, each with its cause in a Warning. */
  onResponse(response: SipMessage, transaction: ClientTransaction): void;
}

export type Obstacle = "unroutable" | "insecure" | "full";

export interface ClientTable extends TransactionTable {
  locate(hop: Hop, done: (found: Place | string) => void): void;
  /** Gives a request a new Via, and its transaction the key that goes with it. */
  rebranch(transaction: ClientTransaction, request: Draft): void;
  /** Starts a transaction for a request that already has its Via. */
  startCancel(cancel: Draft, branch: string, hop: Hop): void;
}

export class ClientTransaction extends Transaction {
  /** The final response was made here, not received. */
  hasFailedLocally = false;
  /** It goes by TCP only for its size, and by UDP if TCP is refused (RFC 3261 18.1.1). */
  mayFallBack = false;
  /** The Reason of a CANCEL, from when it is asked for; empty for none. */
  private cancelReason: string | undefined;
  /** If the next hop was a name: its servers, and how many of them have yet to be tried. */
  declare private place: Place | undefined;
  declare private untried: number;

  constructor(
    protected override readonly table: ClientTable,
    key: string,
    isInvite: boolean,
    hop: Hop,
    /** After a 2xx to an INVITE it gets the repeats of that, and may put another in its place. */
    public listener: ResponseListener | undefined,
  ) {
    super(table, key, isInvite, hop);
  }

  start(bytes: Uint8Array): void {
    this.keep(bytes);
    this.enter("trying", this.isInvite ? "B" : "F", TIMEOUT);
    if (isNumericAddress(this.hop.address)) return this.transmitFirst();
    this.table.locate(this.mayFallBack ? { ...this.hop, transport: "UDP" } : this.hop, (found) => {
      if (this.state !== "trying") return;
      if (typeof found === "string") return this.fail(503, found);
      this.place = found;
      this.untried = found.servers.length;
      this.aim(found);
      this.transmitFirst();
    });
  }

  /** For a request that cannot be sent. The listener hears of it only once its caller has returned. */
  refuse(bytes: Uint8Array, why: Obstacle): void {
    this.keep(bytes);
    this.enter("trying", why, 0);
  }

  /** Keeps of an INVITE that has arrived only what a CANCEL or an ACK needs. It can then not be sent again. */
  shed(): void {
    if (!this.isInvite || this.state !== "proceeding") return;
    this.keep(this.derive("INVITE", undefined).toBytes());
    if (this.place) this.untried = 0;
  }

  /** CANCEL waits for a provisional response (RFC 3261 9.1). */
  cancel(reason = ""): void {
    if (!this.isInvite || this.cancelReason !== undefined || this.isLingering) return;
    this.cancelReason = reason;
    if (this.state === "proceeding") this.sendCancel();
  }

  receive(response: SipMessage): void {
    const { status } = response;
    const { listener, state } = this;
    const isAccepted = this.isInvite && status >= 200 && status < 300;
    if (state === "completed" && this.isInvite && status >= 300) return this.transmit();
    if (this.isLingering) return state === "accepted" && isAccepted ? listener?.onResponse(response, this) : undefined;

    if (status < 200) {
      this.proceed();
      return listener?.onResponse(response, this);
    }
    const ack = this.isInvite && !isAccepted ? this.derive("ACK", response.header("To")).toBytes() : NO_BYTES;
    if (ack.length > 0) this.table.transport.send(ack, this.hop);
    if (status === 503 && this.failOver(`${formatEndpoint(this.hop)} answered 503`)) return;
    this.enter(isAccepted ? "accepted" : "completed");
    if (!isAccepted) this.listener = undefined;
    listener?.onResponse(response, this);
    if (this.state === "terminated") return;
    // Timer K would only swallow repeats of the response, as the layer does with any that has no transaction.
    if (!this.isInvite) return this.terminate();
    this.keep(ack);
    if (isAccepted) this.enter("accepted", "M", TIMEOUT);
    else this.linger("completed", "D", TIMEOUT);
  }

  onConnectionLost(wasConnected: boolean, why: string | undefined): void {
    // Once the peer has the request, it can open another connection for the response.
    if (this.state !== "trying") return;
    if (!this.mayFallBack) {
      const peer = formatEndpoint(this.hop);
      const text = why
        ? `TLS with ${peer} failed: ${why}`
        : `${peer} ${wasConnected ? "closed the" : "took no"} ${this.hop.transport} connection`;
      return this.failOver(text) ? undefined : this.fail(503, text);
    }
    const draft = switchVia(Draft.from(this.kept()), "UDP");
    this.hop = { ...this.hop, transport: "UDP" };
    this.mayFallBack = false;
    this.start(draft.toBytes());
  }

  onTimer(name: string): void {
    switch (name) {
      case "A":
      case "E":
        if (this.interval === T1) this.bytes = lastingBytes(this.bytes);
        this.transmit();
        if (name === "A") return this.repeatAfter(name, 2 * this.interval);
        return this.repeatAfter(name, this.state === "proceeding" ? T2 : Math.min(2 * this.interval, T2));
      case "patience":
        if (this.state === "trying" && this.failOver(`no answer from ${formatEndpoint(this.hop)}`)) return;
        this.enter(this.state, this.isInvite ? "B" : "F", TIMEOUT - this.patienceMs);
        return this.repeatAfter(this.isInvite ? "A" : "E", T2);
      case "B":
      case "F":
        if (this.state === "trying") this.blame();
        return this.fail(408, `no answer from ${formatEndpoint(this.hop)} in ${TIMEOUT / 1000} s`);
      case "C":
        this.table.transport.platform.log("warning", `timeout: an INVITE went unanswered for ${TIMER_C / 1000} s`);
        return this.cancel('Q.850;cause=19;text="no answer"');
      case "unroutable":
        return this.fail(503, "the next hop is not a SIP URI over UDP, TCP or TLS");
      case "insecure":
        return this.fail(503, "that address asks for TLS, and this account does not use it");
      case "full":
        return this.fail(503, "too many requests are under way");
      default:
        return this.terminate();
    }
  }

  private get patienceMs(): number {
    return PATIENCE_MS + (this.hop.transport === "TLS" ? HANDSHAKE_MS : 0);
  }

  private aim({ servers: [server] }: Place): void {
    if (server) this.hop = { transport: this.hop.transport, address: server.address, port: server.port };
    this.untried--;
  }

  /** Later requests start with another server, and when all have failed, with another lookup. */
  private blame(): void {
    const { place } = this;
    place?.demote(this.hop);
    if (place && this.untried === 0) place.freshUntil = 0;
  }

  /** Sends the request to the name's next server as a new transaction, if there is one (RFC 3263 4.3). */
  private failOver(why: string): boolean {
    const { place, table } = this;
    this.blame();
    if (!place || this.untried === 0 || this.cancelReason !== undefined) return false;
    const request = Draft.from(this.kept());
    this.aim(place);
    table.transport.platform.log("decision", `${why}: trying ${formatEndpoint(this.hop)}`);
    table.rebranch(this, request);
    this.start(request.toBytes());
    return true;
  }

  private transmitFirst(): void {
    if (this.place && this.untried > 0) this.enter("trying", "patience", this.patienceMs);
    this.transmit();
    this.repeatAfter(this.isInvite ? "A" : "E", T1);
  }

  private proceed(): void {
    if (!this.isInvite) this.state = "proceeding";
    else if (this.cancelReason === undefined) this.enter("proceeding", "C", TIMER_C);
    else if (this.state === "trying") this.sendCancel();
  }

  private sendCancel(): void {
    const cancel = this.derive("CANCEL", undefined).add("Reason", this.cancelReason || undefined);
    this.enter("proceeding", "B", TIMEOUT);
    this.table.startCancel(cancel, this.key.split(" ", 1)[0] ?? "", this.hop);
  }

  /** The ACK of a failure, or the CANCEL (RFC 3261 17.1.1.3, 9.1). */
  private derive(method: string, to: string | undefined): Draft {
    const request = this.kept();
    return Draft.request(method, request.uri)
      .add("Via", request.list("Via")[0])
      .add("Max-Forwards", 70)
      .copy(request, "Route")
      .copy(request, "From")
      .add("To", to ?? request.header("To"))
      .add("Call-ID", request.callId)
      .add("CSeq", `${request.cseq} ${method}`);
  }

  private fail(status: number, text: string): void {
    const { platform } = this.table.transport;
    const request = this.kept();
    platform.log("warning", `${status === 408 ? "timeout" : "not sent"}: ${request.method}: ${text}`);
    const warning = warningFrom(platform.address, text);
    const response = Draft.response(request, status, "").add("Warning", warning);
    this.hasFailedLocally = true;
    this.enter("completed");
    this.listener?.onResponse(parseMessage(response.toBytes(), OWN_MESSAGE), this);
    this.terminate();
  }
}

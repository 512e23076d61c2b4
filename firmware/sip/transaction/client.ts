// The client transactions: RFC 3261 17.1, and RFC 6026 7.2.
import { formatEndpoint, isNumericAddress } from "../../bytes/address.js";
import { NO_BYTES } from "../../bytes/bytes.js";
import { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { parseMessage } from "../message/parse.js";
import { quoteLine } from "../message/syntax.js";
import type { Hop } from "../transport/hop.js";
import { T1, T2, T4, TIMEOUT, Transaction, type TransactionTable } from "./transaction.js";

/** An INVITE that has had no news for this long is cancelled. RFC 3261 16.6 asks for more than 3 minutes. */
const TIMER_C = 200_000;
/** Our own messages are not held to the limits for received ones. */
const OWN_MESSAGE = Object.freeze({ messageBytes: 0xffff, headers: 1000 });

export interface ResponseListener {
  /** A timeout arrives as 408 and a transport error as 503, each with its cause in a Warning. */
  onResponse(response: SipMessage, transaction: ClientTransaction): void;
}

export interface ClientTable extends TransactionTable {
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

  constructor(
    protected override readonly table: ClientTable,
    key: string,
    isInvite: boolean,
    hop: Hop,
    private listener: ResponseListener | undefined,
  ) {
    super(table, key, isInvite, hop);
  }

  /** The request, until its final response has been handed over. */
  request(): SipMessage {
    return parseMessage(this.bytes, OWN_MESSAGE);
  }

  start(bytes: Uint8Array): void {
    this.keep(bytes);
    this.enter("trying", this.isInvite ? "B" : "F", TIMEOUT);
    const host = this.hop.address;
    if (isNumericAddress(host)) return this.transmitFirst();
    this.table.transport.platform.resolve(host, (address) => {
      if (this.state !== "trying") return;
      if (!address) return this.fail(503, `the name ${host} does not resolve`);
      this.hop = { ...this.hop, address };
      this.transmitFirst();
    });
  }

  /** For a request that cannot be sent. The listener hears of it only once its caller has returned. */
  refuse(bytes: Uint8Array, why: "unroutable" | "full"): void {
    this.keep(bytes);
    this.enter("trying", why, 0);
  }

  /** Keeps of an INVITE that has arrived only what a CANCEL or an ACK needs. It can then not be sent again. */
  shed(): void {
    if (this.isInvite && this.state === "proceeding") this.keep(this.derive("INVITE", undefined).toBytes());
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
    this.enter(isAccepted ? "accepted" : "completed");
    if (!isAccepted) this.listener = undefined;
    listener?.onResponse(response, this);
    if (this.state === "terminated") return;
    this.keep(ack);
    if (isAccepted) this.enter("accepted", "M", TIMEOUT);
    else this.linger("completed", this.isInvite ? "D" : "K", this.isInvite ? TIMEOUT : T4);
  }

  onConnectionLost(wasConnected: boolean): void {
    // Once the peer has the request, it can open another connection for the response.
    if (this.state !== "trying") return;
    if (!this.mayFallBack) {
      return this.fail(503, `${formatEndpoint(this.hop)} ${wasConnected ? "closed the" : "took no"} TCP connection`);
    }
    const draft = Draft.from(this.request());
    draft.prepend("Via", draft.shift("Via")?.replace("/TCP", "/UDP"));
    this.hop = { ...this.hop, transport: "UDP" };
    this.mayFallBack = false;
    this.start(draft.toBytes());
  }

  onTimer(name: string): void {
    switch (name) {
      case "A":
      case "E":
        this.transmit();
        if (name === "A") return this.repeatAfter(name, 2 * this.interval);
        return this.repeatAfter(name, this.state === "proceeding" ? T2 : Math.min(2 * this.interval, T2));
      case "B":
      case "F":
        return this.fail(408, `no answer from ${formatEndpoint(this.hop)} in ${TIMEOUT / 1000} s`);
      case "C":
        this.table.transport.platform.log("warning", `timeout: an INVITE went unanswered for ${TIMER_C / 1000} s`);
        return this.cancel('Q.850;cause=19;text="no answer"');
      case "unroutable":
        return this.fail(503, "the next hop is not a sip: URI over UDP or TCP");
      case "full":
        return this.fail(503, "too many requests are under way");
      default:
        return this.terminate();
    }
  }

  private transmitFirst(): void {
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
    const request = this.request();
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
    const request = this.request();
    platform.log("warning", `${status === 408 ? "timeout" : "not sent"}: ${request.method}: ${text}`);
    const response = Draft.response(request, status, "").add("Warning", `399 ${platform.address} ${quoteLine(text)}`);
    this.hasFailedLocally = true;
    this.enter("completed");
    this.listener?.onResponse(parseMessage(response.toBytes(), OWN_MESSAGE), this);
    this.terminate();
  }
}

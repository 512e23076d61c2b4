import { CHALLENGES } from "../../limits.js";
import { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import type { ClientTransaction, ResponseListener } from "../transaction/client.js";
import { hopOfUri, type Hop } from "../transport/hop.js";
import { Dialog } from "./dialog.js";
import type { UserAgent } from "./user-agent.js";

export interface ExchangeListener {
  /** Gets provisional responses and one final one. For a 2xx to an INVITE it must call `acknowledge`. */
  onResponse(response: SipMessage, exchange: Exchange): void;
}

/** A user agent's request, through any challenges, to its final response and the ACK of that. */
export class Exchange implements ResponseListener {
  /** What the credentials know of why it failed. */
  advice: string | undefined;
  /** The highest CSeq used in an early dialog that has been forgotten. If its fork answers, the BYE must go higher. */
  highestSequence = 0;
  /** No ACK goes out for a 2xx, or for its repeats. */
  declare withholdsAck: boolean | undefined;
  private transaction: ClientTransaction;
  private readonly hop: Hop | undefined;
  /** A REGISTER is nearly always challenged, so it is kept until its final response rather than parsed again. */
  private register: Draft | undefined;
  private challenges = 0;
  private readonly isInitial: boolean;
  /** The To tag of the first 2xx to an INVITE. */
  private acceptedTag: string | undefined;
  /** Both are dropped at the final response, so that a lingering transaction keeps no call alive. */
  private dialog: Dialog | undefined;
  private listener: ExchangeListener | undefined;

  constructor(
    private readonly agent: UserAgent,
    dialog: Dialog,
    request: Draft,
    listener?: ExchangeListener,
  ) {
    this.dialog = dialog;
    this.listener = listener;
    this.isInitial = dialog.remoteTag === "";
    if (request.method === "REGISTER" && agent.options.credentials) this.register = request;
    this.hop = hopOfUri(dialog.nextUri);
    this.transaction = agent.layer.request(request, this, this.hop);
  }

  /** Where the request went, once any name in it has been resolved. */
  get nextHop(): Hop {
    return this.transaction.hop;
  }

  cancel(reason: string): void {
    this.challenges = CHALLENGES;
    this.transaction.cancel(reason);
  }

  /** The ACK repeats the INVITE's credentials (RFC 3261 13.2.2.4). */
  acknowledge(dialog: Dialog, response: SipMessage): void {
    if (this.withholdsAck) return;
    const ack = dialog.request("ACK", response.cseq);
    if (this.challenges > 0) {
      const invite = this.transaction.kept();
      ack.copy(invite, "Authorization").copy(invite, "Proxy-Authorization");
    }
    this.agent.layer.sendAck(ack, hopOfUri(dialog.nextUri));
  }

  /** The dialog that a response to this INVITE makes. */
  dialogOf(response: SipMessage): Dialog {
    const dialog = Dialog.fromResponse(response);
    dialog.localSequence = Math.max(dialog.localSequence, this.highestSequence);
    return dialog;
  }

  onResponse(response: SipMessage): void {
    const { status } = response;
    const { listener } = this;
    if (this.acceptedTag !== undefined) return this.onLaterSuccess(response);
    if ((status === 401 || status === 407) && this.retry(response)) return;
    if (status > 100 && status < 200 && !this.agent.options.credentials) {
      // With no challenge to answer, a call that rings for minutes need not keep what a retry would.
      this.transaction.shed();
      this.dialog = undefined;
    }
    if (status >= 200) this.dialog = this.listener = this.register = undefined;
    if (status >= 200 && status < 300) this.acceptedTag = response.toTag;
    listener?.onResponse(response, this);
  }

  /** A retry is a new transaction with the next CSeq (RFC 3261 8.1.3.5). */
  private retry(challenge: SipMessage): boolean {
    const { agent, dialog } = this;
    const { credentials } = agent.options;
    if (!credentials) this.advice = "the account has no password";
    if (!credentials || !dialog || this.challenges++ >= CHALLENGES) return false;
    const request = this.register ?? Draft.from(this.transaction.kept());
    const { retry, advice } = credentials.answer(request, challenge);
    this.advice = advice;
    if (!retry) return false;
    request.set("Via").set("CSeq", `${++dialog.localSequence} ${request.method}`);
    this.transaction = agent.layer.request(request, this, this.hop);
    return true;
  }

  /** A repeated 2xx gets its ACK again. One from another fork gets an ACK and a BYE. */
  private onLaterSuccess(response: SipMessage): void {
    const dialog = this.agent.find(response)?.dialog ?? (this.isInitial ? this.dialogOf(response) : undefined);
    if (!dialog) return;
    this.acknowledge(dialog, response);
    if (response.toTag !== this.acceptedTag) new Exchange(this.agent, dialog, dialog.request("BYE"));
  }
}

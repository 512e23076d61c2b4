// An INVITE that we sent: its forks, PRACK (RFC 3262), ACK and CANCEL.
import { parseDecimal } from "../../bytes/text.js";
import { isCryptoLine } from "../../sdp/crypto.js";
import { SDP_TYPE, type Sdp } from "../../sdp/sdp.js";
import { sdpOf } from "../message/body.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import type { Dialog, Headers } from "./dialog.js";
import { readEnding, reasonHeader, type Ending } from "./ending.js";
import { Exchange, type ExchangeListener } from "./exchange.js";
import { OfferAnswer } from "./offer-answer.js";
import { Session, type SessionListener } from "./session.js";
import type { UserAgent } from "./user-agent.js";

export interface InviteListener extends SessionListener {
  /** A provisional response, or the 2xx. After the 2xx, its session is the only one. */
  onProgress(session: Session, response: SipMessage): void;
  onFailed(ending: Ending, response: SipMessage): void;
}

class Fork extends Session {
  responseSequence = -1;
  /** The gist of the last answer in a provisional response. */
  earlyAnswer: string | undefined;
}

const gistOf = (answer: Sdp) =>
  answer
    .map(
      ({ address, port, formats, direction, lines }) =>
        `${address} ${port} ${formats.join()} ${direction}${lines.find(isCryptoLine) ?? ""}`,
    )
    .join();

export class OutgoingInvite implements ExchangeListener {
  private readonly media: OfferAnswer;
  private readonly exchange: Exchange;
  /** The oldest first. */
  private forks: Fork[] = [];
  /** From when we gave up. */
  private ending: Ending | undefined;

  constructor(
    private readonly agent: UserAgent,
    dialog: Dialog,
    offer: Sdp,
    headers: Headers,
    private listener: InviteListener | undefined,
    amend?: (invite: Draft) => void,
  ) {
    this.media = new OfferAnswer(agent);
    const request = agent.introduce(dialog.request("INVITE"), headers).setBody(SDP_TYPE, this.media.send(offer));
    amend?.(request);
    this.exchange = new Exchange(agent, dialog, request, this);
  }

  get sessions(): readonly Session[] {
    return this.forks.filter((fork) => fork.state !== "ended");
  }

  /**
   * For an INVITE whose ACK would end another dialog, as one with Replaces does. The ACK waits for `acknowledge`, so a
   * BYE in its place leaves that dialog as it was.
   */
  withholdAck(): void {
    this.exchange.withholdsAck = true;
  }

  acknowledge({ dialog }: Session, response: SipMessage): void {
    this.exchange.withholdsAck = false;
    this.exchange.acknowledge(dialog, response);
  }

  /** If a 2xx crosses the CANCEL, it gets an ACK and a BYE. */
  cancel(ending: Ending, onceReached = false): void {
    this.ending ??= ending;
    this.listener = undefined;
    this.dropForks();
    if (!onceReached) this.exchange.cancel(reasonHeader(ending));
  }

  /** Sends CANCEL, but goes on telling the listener, for whom a 2xx that crosses it is still an answer. */
  withdraw(ending: Ending): void {
    this.exchange.cancel(reasonHeader(ending));
  }

  onResponse(response: SipMessage): void {
    const { status } = response;
    const { listener, ending } = this;
    if (status >= 300) {
      this.dropForks();
      return listener?.onFailed(readEnding(response, this.exchange.advice), response);
    }
    if (ending && status > 100 && status < 200) this.exchange.cancel(reasonHeader(ending));
    if (status < 200 && (status === 100 || response.toTag === "" || ending)) return;
    const fork = this.forkOf(response);
    if (response.header("Allow") !== undefined) fork.peerAllowsUpdate = response.lists("Allow", "UPDATE");
    if (status < 200) this.proceed(fork, response);
    else this.confirm(fork, response);
  }

  private proceed(fork: Fork, response: SipMessage): void {
    const sequence = response.lists("Require", "100rel")
      ? parseDecimal(response.header("RSeq"), 0xffffffff)
      : undefined;
    if (sequence !== undefined) {
      // A repeat, or one that has overtaken another, is not acknowledged (RFC 3262 4).
      if (fork.responseSequence >= 0 && sequence !== fork.responseSequence + 1) return;
      if (!fork.send({ method: "PRACK", headers: { RAck: `${sequence} ${response.cseq} INVITE` } })) return;
      fork.responseSequence = sequence;
    }
    const answer = fork.media.isAgreed ? undefined : sdpOf(response);
    if (answer) {
      fork.earlyAnswer = gistOf(answer);
      const ordered = fork.media.receiveAnswer(answer, sequence !== undefined);
      this.listener?.onAnswer(fork, ordered);
    } else if (fork.media.isAgreed) {
      this.followChangedAnswer(fork, response);
    }
    if (fork.state !== "ended") this.listener?.onProgress(fork, response);
  }

  private confirm(fork: Fork, response: SipMessage): void {
    this.dropForks(fork);
    fork.state = "confirmed";
    fork.dialog.learnRoute(response);
    this.exchange.acknowledge(fork.dialog, response);
    if (this.ending) return fork.end(this.ending);
    if (fork.media.isAgreed) {
      this.followChangedAnswer(fork, response);
    } else {
      // Some peers do not repeat in the 2xx the answer that they gave early.
      if (fork.earlyAnswer !== undefined && response.bodyLength === 0) fork.media.complete();
      else if (!fork.takeAnswer(response)) return;
    }
    fork.earlyAnswer = undefined;
    this.listener?.onProgress(fork, response);
    fork.pump();
  }

  /**
   * A later response should only repeat a reliable answer (RFC 3261 13.2.1), but a PBX that played an announcement
   * may name the callee's port in it. A mere repeat is passed over, since an UPDATE may have overtaken it.
   */
  private followChangedAnswer(fork: Fork, response: SipMessage): void {
    const written = response.bodyLength > 0 && fork.earlyAnswer !== undefined ? sdpOf(response) : undefined;
    const answer = written && gistOf(written) !== fork.earlyAnswer ? fork.media.reviseAnswer(written) : undefined;
    if (!written || !answer) return;
    fork.earlyAnswer = gistOf(written);
    this.listener?.onAnswer(fork, answer);
  }

  private forkOf(response: SipMessage): Fork {
    const known = this.forks.find((fork) => fork.dialog.remoteTag === response.toTag && fork.state !== "ended");
    if (known) return known;
    if (this.forks.length >= this.agent.options.limits.forks) this.drop(this.forks.shift());
    const fork = new Fork(this.agent, this.exchange.dialogOf(response), this.media.fork(), this.listener, true);
    this.forks.push(fork);
    return fork;
  }

  private drop(fork: Fork | undefined): void {
    this.exchange.highestSequence = Math.max(this.exchange.highestSequence, fork?.dialog.localSequence ?? 0);
    fork?.abandon();
  }

  private dropForks(kept?: Fork): void {
    for (const fork of this.forks) if (fork !== kept) this.drop(fork);
    this.forks = kept ? [kept] : [];
  }
}

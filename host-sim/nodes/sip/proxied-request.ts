// One request passing a proxy, and the choice among its branches' responses (RFC 3261 16.6 to 16.10).
import type { Timer } from "../../../firmware/platform.js";
import { reasonHeader, type Ending } from "../../../firmware/sip/dialog/ending.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { SipUri } from "../../../firmware/sip/message/uri.js";
import type { ClientTransaction, ResponseListener } from "../../../firmware/sip/transaction/client.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import type { CancelListener, Incoming } from "../../../firmware/sip/transaction/server.js";
import { nextHopOf, type Hop } from "../../../firmware/sip/transport/hop.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { LateSuccesses } from "./late-successes.js";
import type { ResponseEditor } from "./response-editor.js";

const CANCELLED_BRANCH_MS = 1000;

export interface Branch {
  readonly draft: Draft;
  /** In place of the one that its Route or Request-URI gives. */
  readonly hop?: Hop | undefined;
  /** After a 408 or a 430, gives the branch to try in its place. */
  readonly onUnreachable?: (status: number) => Branch | undefined;
}

/** A 6xx wins, then the lowest class. A phone that could not be reached says less than one that answered. */
function rank({ status }: SipMessage): number {
  return status >= 600 ? 0 : Math.floor(status / 100) + (status === 408 || status === 430 ? 0.5 : 0);
}

export class ProxiedRequest implements ResponseListener, CancelListener {
  private readonly pending = new Map<ClientTransaction, Branch>();
  private silence: Timer | undefined;
  private isCancelled = false;
  private best: SipMessage | undefined;
  private editor: ResponseEditor | undefined;
  isAnswered = false;
  /** That end has lost its network, so nothing is repeated to it or awaited from it. */
  lostEnd: "sender" | "receiver" | undefined;
  /** A 430 is meant for the proxy that chooses among flows, and goes no further. */
  private hidesFlows = false;

  constructor(
    private readonly layer: TransactionLayer,
    private readonly load: { openBranches: number },
    private readonly screen: NodeScreen,
    readonly message: SipMessage,
    readonly source: Hop,
    /** Nothing for an ACK, which gets no response. */
    readonly incoming: Incoming | undefined,
    /** The copy to send on. */
    readonly draft: Draft,
    /** The Route entry that led here. */
    readonly ownRoute: SipUri | undefined,
  ) {
    if (incoming) incoming.canceller = this;
  }

  get isInDialog(): boolean {
    return this.message.toTag !== "" && this.message.method !== "REGISTER";
  }

  /** `why` also goes to the log. `ending` gives the caller a cause that the status does not. */
  refuse(status: number, why: string, ending?: Ending): void {
    if (this.isAnswered) return;
    this.isAnswered = true;
    if (!this.incoming) this.layer.platform.log("warning", `dropped ${this.message.method}: ${why}`);
    this.incoming?.send(this.incoming.draft(status, why).add("Reason", ending && reasonHeader(ending)));
  }

  /** Adds an editor for the responses. As they pass the node backwards, the last one added sees them first. */
  edit(editor: ResponseEditor): void {
    const outer = this.editor;
    this.editor = !outer
      ? editor
      : (draft, response) => {
          editor(draft, response);
          outer(draft, response);
        };
  }

  forward(branches: readonly Branch[] = [{ draft: this.draft }], editor?: ResponseEditor): void {
    if (this.isAnswered) return;
    if (editor) this.edit(editor);
    for (const branch of branches) this.start(branch);
  }

  /** If the branches stay silent for that long, cancels them and calls `onSilence`, which must answer the request. */
  giveUpAfter(ms: number, onSilence: () => void): void {
    const onTimer = () => {
      this.cancelBranches(undefined);
      onSilence();
    };
    if (this.pending.size > 0) this.silence = this.layer.platform.startTimer({ onTimer }, "silence", ms);
  }

  onCancel(cancel: SipMessage): void {
    if (this.lostEnd === "receiver") {
      for (const transaction of this.pending.keys()) transaction.terminate();
      this.load.openBranches -= this.pending.size;
      this.pending.clear();
    }
    if (this.pending.size > 0) return this.cancelBranches(cancel.header("Reason"));
    this.isAnswered = true;
    this.incoming?.reply(487);
  }

  onResponse(response: SipMessage, transaction: ClientTransaction): void {
    const { status } = response;
    this.silence?.cancel();
    if (status === 100) return;
    const branch = this.pending.get(transaction);
    if (status >= 200 && this.pending.delete(transaction)) this.load.openBranches--;
    const next = (status === 408 || status === 430) && !this.isCancelled ? branch?.onUnreachable?.(status) : undefined;
    if (next) return this.start(next);
    this.hidesFlows ||= branch?.onUnreachable !== undefined;
    if (status < 300) this.pass(response);
    else if (!this.best || rank(response) < rank(this.best)) this.best = response;
    if (status >= 200 && status < 300) this.cancelBranches('SIP;cause=200;text="answered elsewhere"');
    if (transaction.state === "accepted" && this.incoming && response.toTag !== "")
      transaction.listener = new LateSuccesses(this.layer.transport, this.screen, this.editor, this.incoming);
    if (status >= 600) this.decline(response);
    // The sender of any other request has given up by the time we do (RFC 4320).
    const isTooLate = transaction.hasFailedLocally && status === 408 && !transaction.isInvite;
    if (this.pending.size === 0 && this.best && !this.isAnswered && !isTooLate) this.pass(this.best);
  }

  /** A branch that has gone silent would hold a 6xx back for a whole timeout, while the caller hears ringing. */
  private decline(response: SipMessage): void {
    this.cancelBranches(response.header("Reason"));
    const onTimer = () => (this.isAnswered ? undefined : this.pass(response));
    if (this.pending.size > 0) this.layer.platform.startTimer({ onTimer }, "decline", CANCELLED_BRANCH_MS);
  }

  private start(branch: Branch): void {
    const { draft, hop = nextHopOf(draft) } = branch;
    if (!this.incoming) return this.layer.sendAck(draft, hop);
    this.pending.set(this.layer.request(draft, this, hop), branch);
    this.load.openBranches++;
  }

  private pass(response: SipMessage): void {
    // A 503 would tell the sender that this node is the one out of service (RFC 3261 16.7).
    const status = response.status === 503 ? 500 : response.status === 430 && this.hidesFlows ? 480 : response.status;
    const draft = status === response.status ? Draft.from(response) : Draft.copyOf(Draft.from(response), status);
    draft.shift("Via");
    if (response.toTag === "" && response.status >= 200)
      draft.set("To", `${draft.get("To") ?? ""};tag=${this.incoming?.tag ?? ""}`);
    this.screen.prune(draft, response);
    this.editor?.(draft, response);
    this.isAnswered ||= response.status >= 200;
    this.incoming?.send(draft);
    if (this.lostEnd === "sender" && status >= 300) this.incoming?.transaction?.terminate();
  }

  private cancelBranches(reason: string | undefined): void {
    this.isCancelled = true;
    for (const transaction of this.pending.keys()) transaction.cancel(reason);
  }
}

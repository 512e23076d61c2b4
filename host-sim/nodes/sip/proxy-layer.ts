import type { Draft } from "../../../firmware/sip/message/draft.js";
import type { ClientTransaction, ResponseListener } from "../../../firmware/sip/transaction/client.js";
import { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import type { Transaction } from "../../../firmware/sip/transaction/transaction.js";
import type { Hop } from "../../../firmware/sip/transport/hop.js";

/** A transaction layer for thousands of peers: when one of them disconnects, it does not search its whole table. */
export class ProxyLayer extends TransactionLayer {
  private readonly onTcp = new Set<Transaction>();

  override request(draft: Draft, listener: ResponseListener | undefined, target?: Hop): ClientTransaction {
    return this.note(super.request(draft, listener, target));
  }

  override startCancel(cancel: Draft, branch: string, hop: Hop): ClientTransaction {
    return this.note(super.startCancel(cancel, branch, hop));
  }

  override remove(transaction: Transaction): void {
    this.onTcp.delete(transaction);
    super.remove(transaction);
  }

  protected override mayLoseConnection(): Iterable<Transaction> {
    for (const each of this.onTcp) if (each.state !== "trying") this.onTcp.delete(each);
    return this.onTcp;
  }

  private note(transaction: ClientTransaction): ClientTransaction {
    if (transaction.hop.transport !== "UDP") this.onTcp.add(transaction);
    return transaction;
  }
}

import type { Bus, BusReceiver, Closable } from "../../../firmware/platform.js";
import { matchesFilter, TopicTable } from "../topics.js";

/** The bus of the nodes in one process. Messages keep their order. */
export class MemoryBus implements Bus {
  private readonly table = new TopicTable<undefined>();
  private readonly retained = new Map<string, Uint8Array>();

  publish(topic: string, sent: Uint8Array, retain = false): void {
    const payload = new Uint8Array(sent);
    if (retain) this.retained.set(topic, payload);
    const subscriptions = this.table.matching(topic);
    setImmediate(() => {
      for (const each of subscriptions) if (!each.isClosed) each.receiver.onMessage(topic, payload.slice(), false);
    });
  }

  subscribe(filter: string, receiver: BusReceiver): Closable {
    const subscription = this.table.add(filter, undefined, receiver);
    const deliveries = [...this.retained]
      .filter(([topic]) => matchesFilter(filter, topic))
      .map(([topic, payload]) => setImmediate(() => receiver.onMessage(topic, payload.slice(), true)));
    return {
      close() {
        subscription.close();
        for (const delivery of deliveries) clearImmediate(delivery);
      },
    };
  }
}

import type { BusReceiver, Closable } from "../../firmware/platform.js";

export interface Subscription<Owner> {
  readonly owner: Owner;
  readonly receiver: BusReceiver;
  isClosed: boolean;
}

export function matchesFilter(filter: string, topic: string): boolean {
  const endOfLevel = (text: string, start: number) => (text.indexOf("/", start) + 1 || text.length + 1) - 1;
  let at = 0;
  let start = 0;
  for (; start <= filter.length && at <= topic.length; start++, at++) {
    const level = filter.slice(start, (start = endOfLevel(filter, start)));
    const found = topic.slice(at, (at = endOfLevel(topic, at)));
    if (level !== "+" && level !== found) return false;
  }
  return start > filter.length && at > topic.length;
}

/** The subscriptions of an in-memory bus. Finding those for a topic does not take longer with more devices. */
export class TopicTable<Owner> {
  private readonly exact = new Map<string, Subscription<Owner>[]>();
  private readonly wild = new Map<string, Subscription<Owner>[]>();

  add(filter: string, owner: Owner, receiver: BusReceiver): Closable {
    const table = filter.includes("+") ? this.wild : this.exact;
    const subscription = { owner, receiver, isClosed: false };
    table.set(filter, [...(table.get(filter) ?? []), subscription]);
    return {
      close() {
        subscription.isClosed = true;
        const rest = table.get(filter)?.filter((each) => each !== subscription) ?? [];
        if (rest.length > 0) table.set(filter, rest);
        else table.delete(filter);
      },
    };
  }

  matching(topic: string): Subscription<Owner>[] {
    const found = [...(this.exact.get(topic) ?? [])];
    for (const [filter, subscriptions] of this.wild) if (matchesFilter(filter, topic)) found.push(...subscriptions);
    return found;
  }
}

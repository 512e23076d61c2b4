import type { BusReceiver, Closable } from "../../firmware/platform.js";

export interface Subscription<Owner> {
  readonly owner: Owner;
  readonly receiver: BusReceiver;
  isClosed: boolean;
}

export function matchesFilter(filter: string, topic: string): boolean {
  return matchesLevels(filter.split("/"), topic.split("/"));
}

function matchesLevels(wanted: readonly string[], levels: readonly string[]): boolean {
  return wanted.length === levels.length && wanted.every((level, at) => level === "+" || level === levels[at]);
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
    const levels = topic.split("/");
    for (const [filter, subscriptions] of this.wild)
      if (matchesLevels(filter.split("/"), levels)) found.push(...subscriptions);
    return found;
  }
}

// Turns URIs into the names that people know, and back.
import type { PageDevice, PageSubscriber } from "../page-data.js";

export class Names {
  constructor(private readonly subscribers: readonly PageSubscriber[]) {}

  subscriberOf(uri = ""): PageSubscriber | undefined {
    const user = /^(?:tel:|sips?:)([^@;]+)/i.exec(uri)?.[1];
    return user ? this.subscribers.find(({ name, number, imsi }) => [name, number, imsi].includes(user)) : undefined;
  }

  nameOf(uri: string): string {
    return this.subscriberOf(uri)?.name ?? uri;
  }

  /** The names of the same user's other phones. */
  siblingsOf(phone: PageDevice, phones: readonly PageDevice[]): string[] {
    const userOf = ({ status }: PageDevice) => this.subscriberOf(status?.identity) ?? status?.identity;
    const isSibling = (other: PageDevice) =>
      other !== phone && other.online !== false && userOf(other) === userOf(phone);
    return userOf(phone) ? phones.filter(isSibling).map(({ name }) => name) : [];
  }

  /** The circuit can only dial numbers, so a subscriber's name or a phone's becomes one. */
  toDial(typed: string, phones: readonly PageDevice[]): string {
    const phone = phones.find(({ name }) => name === typed);
    const subscriber =
      this.subscribers.find(({ name }) => name === typed) ?? this.subscriberOf(phone?.status?.identity);
    return subscriber ? (subscriber.number ?? subscriber.name) : (phone?.status?.identity ?? typed);
  }
}

// Turns URIs into the names that people know, and back.

export class Names {
  constructor(subscribers) {
    this.subscribers = subscribers;
  }

  subscriberOf(uri = "") {
    const user = /^(?:tel:|sips?:)([^@;]+)/i.exec(uri)?.[1];
    return user && this.subscribers.find(({ name, number, imsi }) => [name, number, imsi].includes(user));
  }

  nameOf(uri) {
    return this.subscriberOf(uri)?.name ?? uri;
  }

  /** The names of the same user's other phones. */
  siblingsOf(phone, phones) {
    const userOf = ({ status }) => this.subscriberOf(status?.identity) || status?.identity;
    const isSibling = (other) => other !== phone && other.online !== false && userOf(other) === userOf(phone);
    return userOf(phone) ? phones.filter(isSibling).map(({ name }) => name) : [];
  }

  /** The circuit can only dial numbers, so a subscriber's name or a phone's becomes one. */
  toDial(typed, phones) {
    const phone = phones.find(({ name }) => name === typed);
    const subscriber =
      this.subscribers.find(({ name }) => name === typed) ?? this.subscriberOf(phone?.status?.identity);
    return subscriber ? (subscriber.number ?? subscriber.name) : (phone?.status?.identity ?? typed);
  }
}

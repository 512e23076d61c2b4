// The list of phones, and the ways to add one.
import { byId, setOptions, setText, type Choice } from "../../trace/page/dom.js";
import type { LabData, PageDevice } from "../page-data.js";
import { reasonOf, server } from "./api.js";
import { Names } from "./names.js";
import { PhoneCard, type CardServices } from "./phone-card.js";

export class PhoneList {
  private readonly cards = new Map<string, PhoneCard>();
  private readonly services: CardServices;
  private phones: readonly PageDevice[] = [];
  /** The phone that was just added. It takes the focus when it appears. */
  private awaited: string | undefined;

  /** `onChange` is called when the lab has been asked for something. */
  constructor(
    { subscribers, broker, nodes }: LabData,
    private readonly onChange: () => void,
  ) {
    const names = new Names(subscribers);
    this.services = {
      names,
      send: (device, command) => server.command(device, command).finally(onChange),
      toDial: (typed) => names.toDial(typed, this.phones),
    };
    const subscriber = byId("subscriber", HTMLSelectElement);
    const labels = subscribers.map(({ name, imsi }): Choice => [name, `${name} (${imsi ? "SIM" : "password"})`]);
    setOptions(subscriber, labels);
    byId("targets").append(...subscribers.map(({ name, number }) => new Option(number ?? "", name)));
    setText(byId("broker"), `--broker ${broker}`);

    const first = subscribers.slice(0, 2).map(({ name }) => name);
    setText(byId("add-first"), `Add ${first.join(" and ")}`);
    byId("add-first").onclick = () => this.add(first);
    byId("add").onsubmit = (event) => {
      event.preventDefault();
      void this.add([subscriber.value]);
    };
    const canAdd = first.length > 0 && nodes.some(({ role, isHere }) => role === "mme" && isHere);
    byId("add").hidden = byId("add-first").hidden = !canAdd;
  }

  show(phones: readonly PageDevice[]): void {
    const { cards } = this;
    this.phones = phones;
    for (const [name, card] of cards)
      if (!phones.some((phone) => phone.name === name) && cards.delete(name)) card.element.remove();
    for (const phone of phones) {
      const card = cards.get(phone.name) ?? this.addCard(phone.name);
      card.show(phone, this.services.names.siblingsOf(phone, phones));
      if (phone.name !== this.awaited) continue;
      card.element.focus();
      this.awaited = undefined;
    }
    byId("welcome").hidden = phones.length > 0;
  }

  private addCard(name: string): PhoneCard {
    const card = new PhoneCard(name, this.services);
    this.cards.set(name, card);
    byId("cards").append(card.element);
    return card;
  }

  private async add(subscribers: readonly string[]): Promise<void> {
    setText(byId("add-refusal"), "");
    try {
      const added = [];
      for (const subscriber of subscribers) added.push(await server.addPhone(subscriber));
      this.awaited = added[0]?.name;
    } catch (error) {
      setText(byId("add-refusal"), reasonOf(error));
    }
    this.onChange();
  }
}

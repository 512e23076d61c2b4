// The list of phones, and the ways to add one.
import { byId, setOptions, setText } from "../../trace/page/dom.js";
import { ask } from "./api.js";
import { Names } from "./names.js";
import { PhoneCard } from "./phone-card.js";

export class PhoneList {
  cards = new Map();
  phones = [];

  /** `onChange` is called when the lab has been asked for something. */
  constructor({ subscribers, broker, nodes }, onChange) {
    const names = new Names(subscribers);
    this.onChange = onChange;
    this.services = {
      names,
      send: (device, members) => ask("/command", { body: { device, ...members } }).finally(onChange),
      toDial: (typed) => names.toDial(typed, this.phones),
    };
    const labels = subscribers.map(({ name, imsi }) => [name, `${name} (${imsi ? "SIM" : "password"})`]);
    setOptions(byId("subscriber"), labels);
    byId("targets").append(...subscribers.map(({ name, number }) => new Option(number ?? "", name)));
    setText(byId("broker"), `--broker ${broker}`);

    const first = subscribers.slice(0, 2).map(({ name }) => name);
    setText(byId("add-first"), `Add ${first.join(" and ")}`);
    byId("add-first").onclick = () => this.add(first);
    byId("add").onsubmit = (event) => {
      event.preventDefault();
      this.add([byId("subscriber").value]);
    };
    const canAdd = first.length > 0 && nodes.some(({ name, isHere }) => name === "mme" && isHere);
    byId("add").hidden = byId("add-first").hidden = !canAdd;
  }

  async add(subscribers) {
    setText(byId("add-refusal"), "");
    try {
      const added = [];
      for (const subscriber of subscribers) added.push(await ask("/phones", { body: { subscriber } }));
      this.awaited = added[0].name;
    } catch ({ message }) {
      setText(byId("add-refusal"), message);
    }
    this.onChange();
  }

  show(phones) {
    const { cards } = this;
    this.phones = phones;
    for (const [name, card] of cards)
      if (!phones.some((phone) => phone.name === name) && cards.delete(name)) card.element.remove();
    for (const phone of phones) {
      if (!cards.has(phone.name)) {
        cards.set(phone.name, new PhoneCard(phone.name, this.services));
        byId("cards").append(cards.get(phone.name).element);
      }
      cards.get(phone.name).show({ ...phone, siblings: this.services.names.siblingsOf(phone, phones) });
    }
    byId("welcome").hidden = phones.length > 0;
    if (!cards.has(this.awaited)) return;
    cards.get(this.awaited).element.focus();
    this.awaited = undefined;
  }
}

// The settings for delay and loss. Each acts as soon as it is entered.
import { byId, setText } from "../../trace/page/dom.js";
import { ask } from "./api.js";

export class LinkSettings {
  inputs = [...byId("links").querySelectorAll("input")];

  constructor(onChange) {
    const set = (body) =>
      ask("/links", { body })
        .then(
          () => "",
          ({ message }) => message,
        )
        .then((refusal) => setText(byId("links-refusal"), refusal))
        .finally(onChange);
    byId("links").onchange = ({ target }) =>
      target.reportValidity() && set({ [target.name]: Number(target.value) / this.scaleOf(target) });
    byId("links").onsubmit = (event) => event.preventDefault();
    byId("links-reset").onclick = () => {
      for (const input of this.inputs) input.value = 0;
      set(Object.fromEntries(this.inputs.map(({ name }) => [name, 0])));
    };
  }

  scaleOf({ name }) {
    return name === "loss" ? 100 : 1;
  }

  /** Another page may have changed them. What is being typed here is left alone. */
  show(links) {
    for (const input of this.inputs) {
      if (links[input.name] !== this.shown?.[input.name] && (!this.shown || input !== document.activeElement))
        input.value = Number((links[input.name] * this.scaleOf(input)).toFixed(4));
    }
    this.shown = links;
    byId("impaired").hidden = !Object.values(links).some(Boolean);
  }
}

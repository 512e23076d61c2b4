// The settings for delay and loss. Each acts as soon as it is entered.
import { byId, setText } from "../../trace/page/dom.js";
import type { Impairment } from "../page-data.js";
import { reasonOf, server } from "./api.js";

const keyOf = ({ name }: HTMLInputElement) => name as keyof Impairment;
const scaleOf = (input: HTMLInputElement) => (keyOf(input) === "loss" ? 100 : 1);

export class LinkSettings {
  private readonly inputs = [...byId("links").querySelectorAll("input")];
  private shown: Impairment | undefined;

  constructor(private readonly onChange: () => void) {
    for (const input of this.inputs) {
      input.onchange = () => {
        if (input.reportValidity()) void this.set({ [input.name]: Number(input.value) / scaleOf(input) });
      };
    }
    byId("links").onsubmit = (event) => event.preventDefault();
    byId("links-reset").onclick = () => {
      for (const input of this.inputs) input.value = "0";
      void this.set(Object.fromEntries(this.inputs.map(({ name }) => [name, 0])));
    };
  }

  /** Another page may have changed them. What is being typed here is left alone. */
  show(links: Impairment): void {
    for (const input of this.inputs) {
      const key = keyOf(input);
      if (links[key] !== this.shown?.[key] && (!this.shown || input !== document.activeElement))
        input.value = String(Number((links[key] * scaleOf(input)).toFixed(4)));
    }
    this.shown = links;
    byId("impaired").hidden = !Object.values(links).some(Boolean);
  }

  private async set(links: Partial<Impairment>): Promise<void> {
    setText(byId("links-refusal"), await server.setLinks(links).then(() => "", reasonOf));
    this.onChange();
  }
}

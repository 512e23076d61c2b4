// Builds elements. Strings become text nodes, and nothing in the page is ever parsed as markup.
import type { Shape } from "../ladder/drawing.js";

/** An element of the page's own markup, so it is a bug if there is none. */
export function byId(id: string): HTMLElement;
export function byId<Kind extends Element>(id: string, kind: new () => Kind): Kind;
export function byId(id: string, kind: new () => Element = HTMLElement): Element {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no ${kind.name} with the id "${id}"`);
}

/** What `renderDocument` put into the page. */
export const pageData = (): unknown => JSON.parse(byId("data").textContent);

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

export function setAttributes(target: Element, attributes: Shape["attributes"]): void {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, String(value));
}

export function svgElement({ tag, attributes, text, children = [] }: Shape): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(made, attributes);
  if (text) made.append(text);
  for (const child of children) made.append(svgElement(child));
  return made;
}

/** Leaves the same text alone, so that a selection stays and a screen reader does not say it again. */
export function setText(target: Node, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

export type Choice = readonly [value: string, text: string];

/** Options that stay are left alone, so that an open list is not disturbed. */
export function setOptions(select: HTMLSelectElement, options: readonly Choice[]): void {
  const { value: chosen } = select;
  options.forEach(([value, text], at) => {
    const old = select.options[at];
    if (!old) select.append(new Option(text, value));
    else if (old.value !== value || old.textContent !== text) old.replaceWith(new Option(text, value));
  });
  while (select.options.length > options.length) select.remove(options.length);
  const kept = options.findIndex(([value]) => value === chosen);
  if (select.selectedIndex !== kept) select.selectedIndex = Math.max(0, kept);
}

export function saveFile(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

export const part = (id: string) => byId(id, HTMLElement);

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Text that stays the same is left alone, so that a screen reader does not say it again. */
export function say(id: string, text: string, mood: "good" | "bad" | "" = ""): void {
  const place = part(id);
  if (place.textContent !== text) place.textContent = text;
  place.classList.toggle("good", mood === "good");
  place.classList.toggle("bad", mood === "bad");
}

export function onSubmit(id: string, action: () => Promise<void>): void {
  part(id).addEventListener("submit", (event) => {
    event.preventDefault();
    void action();
  });
}

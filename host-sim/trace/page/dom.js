// Builds elements. Strings become text nodes, and nothing in the page is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

export function svgElement({ tag, attributes, text, children = [] }) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text) made.append(text);
  made.append(...children.map(svgElement));
  return made;
}

/** Leaves the same text alone, so that a selection stays and a screen reader does not say it again. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** `options` are pairs of value and text. Those that stay are left alone, so that an open list is not disturbed. */
export function setOptions(select, options) {
  const { value: chosen } = select;
  options.forEach(([value, text], at) => {
    const old = select.options[at];
    if (!old) select.append(new Option(text, value));
    else if (old.value !== value || old.textContent !== text) old.replaceWith(new Option(text, value));
  });
  while (select.options.length > options.length) select.options[options.length].remove();
  const kept = options.findIndex(([value]) => value === chosen);
  if (select.selectedIndex !== kept) select.selectedIndex = Math.max(0, kept);
}

export function saveFile(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

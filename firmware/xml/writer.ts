export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

/** The characters that XML cannot hold, even as references. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
const NOT_PLAIN = /[^ !#-%'-;=?-~]/;

function escape(text: string): string {
  if (!NOT_PLAIN.test(text)) return text;
  return (FORBIDDEN.test(text) ? text.split(FORBIDDEN).join("\ufffd") : text)
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll('"', "&quot;")
    .replaceAll("\r", "&#13;");
}

/** Writes an element. A string is text, and is escaped; a list holds elements that this function wrote. */
export function element(
  name: string,
  content: string | readonly (string | undefined | false)[] = [],
  attributes: Readonly<Record<string, string | number | undefined>> = {},
): string {
  let tag = name;
  for (const [key, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    tag += ` ${key}="${escape(String(value)).replaceAll("\n", "&#10;").replaceAll("\t", "&#9;")}"`;
  }
  const inside = typeof content === "string" ? escape(content) : content.filter(Boolean).join("");
  return inside === "" ? `<${tag}/>` : `<${tag}>${inside}</${name}>`;
}

const PAIRS = Object.freeze(Array.from({ length: 256 }, (_, octet) => octet.toString(16).padStart(2, "0")));
const NOT_HEX = /[^0-9a-fA-F]/;

export function toHex(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0, length = bytes.length; at < length; at++) text += PAIRS[bytes[at] ?? 0] ?? "";
  return text;
}

export function fromHex(text: string): Uint8Array | undefined {
  if (text.length % 2 !== 0 || NOT_HEX.test(text)) return undefined;
  const bytes = new Uint8Array(text.length / 2);
  for (let at = 0; at < bytes.length; at++) bytes[at] = parseInt(text.slice(at * 2, at * 2 + 2), 16);
  return bytes;
}

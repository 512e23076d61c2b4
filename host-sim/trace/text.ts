// Makes text from the wire fit to show.

const HIDDEN = "(hidden)";
const SECRET_PARAMETER = /\b(ck|ik|response|rspauth|auts)(\s*=\s*)(?!"")(?:"(?:[^"\\]|\\.)*"?|[^\s,;]+)/gi;
const BASIC_CREDENTIALS = /(Authorization\s*:\s*(?:Basic|Bearer)\s+)\S+/gi;
const URI_PASSWORD = /\b(sips?:[^\s:@<>;]{1,256}:)[^\s:@<>;]{1,256}@/gi;
const MEDIA_KEY = /(\binline:|^k=)\S+/gm;
/** In the description that a Refer-To carries. */
const ESCAPED_MEDIA_KEY = /(inline(?::|%3A))(?:[A-Z0-9+/]|%2[BF]){20,}/gi;

/** Covers a whole SIP message, since a third-party REGISTER carries another one in its body. */
export function hideSecrets(text: string): string {
  return text
    .replace(SECRET_PARAMETER, `$1$2"${HIDDEN}"`)
    .replace(BASIC_CREDENTIALS, `$1${HIDDEN}`)
    .replace(URI_PASSWORD, `$1${HIDDEN}@`)
    .replace(ESCAPED_MEDIA_KEY, `$1${HIDDEN}`)
    .replace(MEDIA_KEY, `$1${HIDDEN}`);
}

/** Control characters would steer a terminal, reorder the text around them, or break XML. */
export const UNPRINTABLE = /(?![\n\t])[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029\ufffe\uffff]/gu;

export function printable(text: string): string {
  return text.replace(UNPRINTABLE, "\ufffd");
}

/** Keeps every other character where it is, but cannot start a new line. */
export function printableLine(text: string): string {
  return printable(text).replace(/[\n\t]/g, "\ufffd");
}

export function oneLine(text: string): string {
  return printable(text.replace(/\s+/g, " ")).trim();
}

/** A copy that is safe to keep: V8 holds on to the whole message for as long as a slice of it lives. */
export function detached(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}

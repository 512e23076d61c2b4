// The form. The usual settings have words of their own, and every other stands under its name.
import { ask, isTaken, PATIENCE_MS } from "./board.js";
import { make, onSubmit, part, say } from "./dom.js";

interface Rule {
  readonly name: string;
  readonly expected: string;
  readonly isSecret?: true;
  readonly choices?: readonly string[];
}
/** bundle-page.js fills it in from the firmware's own table. */
declare const RULES: readonly Rule[];

type Words = Record<string, readonly [label: string, hint?: string]>;

const NETWORK: Words = { wifi: ["Wi-Fi network"], wifiPassword: ["Wi-Fi password"] };
const PHONE: Words = {
  uri: ["SIP account", "Such as sip:door@pbx.example.com"],
  password: ["SIP password"],
  proxy: ["SIP server", "Only if it is not the host of the account"],
  call: ["The button calls", "A number or a name. “anna & ben, porter” rings two together, and then the third."],
  code: ["Door code", "4 to 12 digits. Keyed with # in a call, it opens the relay."],
};
const FURTHER: Words = {
  preset: ["Board", "Sets the pins of a board that is sold ready-made"],
  device: ["Name", "For MQTT, and for this page as NAME.local"],
  updateKey: ["Update key", "The public key that baton sign prints"],
  ca: ["Trusted certificates", "A PEM file, for the image with TLS"],
};
const GROUPS: readonly (readonly [title: string, holds: (name: string) => boolean])[] = [
  ["Network", (name) => name in NETWORK],
  ["Phone", (name) => name in PHONE],
  ["More buttons, and the alarm", (name) => /^(call\d|button\dPin|alarm|confirmSeconds|ringSeconds)/.test(name)],
  ["Hardware", (name) => /^(preset|audio|volume|gain|ethernet)$|Pin$/.test(name)],
  ["MQTT and Home Assistant", (name) => /^(device$|broker|homeAssistant)/.test(name)],
  ["Key for updates", (name) => name === "updateKey"],
  ["All other settings", () => true],
];
const WORDS = { ...NETWORK, ...PHONE, ...FURTHER };
const CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]*)-----END/g;

/** Each gives its setting's new value, or nothing if it is unchanged. */
let readers = new Map<string, () => Promise<string | undefined> | string | undefined>();

async function certificatesIn(file: File): Promise<string> {
  const found = [...(await file.text()).matchAll(CERTIFICATE)].map(([, text = ""]) => text.replace(/\s/g, ""));
  // The board says what is wrong with anything else.
  return found.join() || "-";
}

/** `stored` is true for a value that is set and is never shown. */
function fieldOf({ name, expected, isSecret, choices }: Rule, stored: unknown): HTMLElement {
  const shown = typeof stored === "string" ? stored : "";
  const [label, hint] = WORDS[name] ?? [name, choices ? undefined : expected];
  const type = name === "ca" ? "file" : isSecret ? "password" : "text";
  const input = choices
    ? make("select", {}, ...[...new Set(["", ...choices, shown])].map((value) => new Option(value || "Default", value)))
    : make("input", {
        type,
        autocomplete: isSecret ? "new-password" : "off",
        autocapitalize: "none",
        spellcheck: false,
      });
  input.name = name;
  input.value = type === "file" ? "" : shown;
  const removal = make("input", { type: "checkbox" });
  const field = make("div", { className: "field" }, make("label", {}, label, input));
  if (hint) field.append(make("span", { className: "hint" }, hint));
  if (stored === true) {
    input.setAttribute("placeholder", "Set. Type here to replace it.");
    field.append(make("label", { className: "hint" }, removal, " Remove it"));
  }
  readers.set(name, () => {
    const file = input instanceof HTMLInputElement ? input.files?.[0] : undefined;
    if (file) return certificatesIn(file);
    // A space may be part of a password, or of a network's name.
    const value = isSecret || name === "wifi" ? input.value : input.value.trim();
    return value !== shown ? value : removal.checked ? "" : undefined;
  });
  return field;
}

export async function loadSettings(): Promise<boolean> {
  const reply = await ask({ command: "configure" }, PATIENCE_MS);
  if (reply?.ok !== true) return false;
  const stored = reply.settings as Partial<Record<string, unknown>>;
  const order = Object.keys(WORDS);
  const rank = ({ name }: Rule) => (order.includes(name) ? order.indexOf(name) : order.length);
  const rules = [...RULES].sort((a, b) => rank(a) - rank(b));
  readers = new Map();
  const groups = GROUPS.map((group, at) => {
    const own = rules.filter(({ name }) => GROUPS.find(([, holds]) => holds(name)) === group);
    const open = at === 1 || (at === 0 && !stored.wifi && stored.ethernet !== "true");
    const fields = own.map((rule) => fieldOf(rule, stored[rule.name]));
    return make("details", { open }, make("summary", {}, group[0]), ...fields);
  });
  part("groups").replaceChildren(...groups);
  return true;
}

/** A refusal starts with the name of its setting, if it is about one. */
function pointAt(error: string): void {
  const input = document.getElementsByName(error.split(" ", 1)[0] ?? "")[0];
  const group = input?.closest("details");
  if (group) group.open = true;
  input?.focus();
  input?.scrollIntoView({ block: "center" });
}

export function startSettings(hostName: string, onSaved: () => void): void {
  onSubmit("settings", async () => {
    const settings: Record<string, string> = {};
    for (const [name, read] of readers) {
      const value = await read();
      if (value !== undefined) settings[name] = value;
    }
    if (Object.keys(settings).length === 0) return say("settings-note", "Nothing has been changed.");
    const reply = await ask({ command: "configure", settings }, PATIENCE_MS);
    if (reply?.ok === false) pointAt(String(reply.error));
    if (!isTaken(reply, "settings-note")) return;
    const move = settings.wifi ? ` Join ${settings.wifi} too, and open http://${hostName}.local/.` : "";
    say("settings-note", `Saved. The board restarts ${String(reply.restart)}.${move}`, "good");
    onSaved();
  });
}

// The remote control commands that a page may give, and how the ladder words them. `configure` is not among them.
import type { Members } from "../../firmware/link/control.js";
import { isDeviceName } from "../../firmware/link/frame.js";
import { InputError } from "../lab/files/input-error.js";
import { oneLine } from "../trace/text.js";

const MOST_CHARACTERS = 256;
const TEXT_MEMBERS = ["to", "digits", "stream"];
const NUMBER_MEMBERS = ["call"];

const HANDOVERS = new Map([
  ["cs", "loses LTE"],
  ["lte", "goes back to LTE"],
]);
const WORDS = new Map<string, (to: string) => string>([
  ["dial", (to) => `dials ${to}`],
  ["answer", () => "answers"],
  ["reject", () => "rejects the call"],
  ["hangup", () => "hangs up"],
  ["hold", () => "holds"],
  ["resume", () => "resumes"],
  ["dtmf", () => "presses keys"],
  ["handover", (to) => HANDOVERS.get(to || "cs") ?? `starts a handover (${to})`],
  ["pull", () => "pulls a call"],
  ["push", (to) => `pushes to ${to}`],
  ["refresh", () => "registers again"],
]);

export function readCommand({ device, command, ...given }: Record<string, unknown>) {
  if (typeof device !== "string" || !isDeviceName(device)) throw new InputError('"device" must be a device\'s name');
  const words = typeof command === "string" && WORDS.get(command);
  if (!words) throw new InputError(`"command" must be one of ${[...WORDS.keys()].join(", ")}`);
  for (const [key, value] of Object.entries(given)) {
    if (TEXT_MEMBERS.includes(key)) {
      if (typeof value !== "string" || value.length > MOST_CHARACTERS)
        throw new InputError(`"${key}" must be text of up to ${MOST_CHARACTERS} characters`);
    } else if (!NUMBER_MEMBERS.includes(key)) throw new InputError(`no command has "${oneLine(key)}"`);
    else if (!Number.isSafeInteger(value)) throw new InputError(`"${key}" must be a whole number`);
  }
  const text = oneLine(`${device} ${words(typeof given.to === "string" ? given.to : "")}`);
  return { device, members: { command, ...given } as Members, text };
}

// The remote control commands that a page may give, and how the ladder words them. `configure` is not among them.
import type { Members } from "../../firmware/link/control.js";
import { isDeviceName } from "../../firmware/link/frame.js";
import { COMMANDS, describeCommand, NUMBER_KINDS } from "../lab/control/commands.js";
import { InputError } from "../lab/files/input-error.js";
import { oneLine } from "../trace/text.js";

const MOST_CHARACTERS = 256;
const ON_PAGE = COMMANDS.filter(({ isOnPage }) => isOnPage);

export function readCommand({ device, command: name, ...given }: Record<string, unknown>) {
  if (typeof device !== "string" || !isDeviceName(device)) throw new InputError('"device" must be a device\'s name');
  const command = ON_PAGE.find((each) => each.name === name);
  if (!command) throw new InputError(`"command" must be one of ${ON_PAGE.map((each) => each.name).join(", ")}`);
  const shown: Record<string, string> = {};
  for (const [key, value] of Object.entries(given)) {
    // A device passes over a member that its command does not take.
    const kind = [command, ...ON_PAGE].find(({ members = {} }) => Object.hasOwn(members, key))?.members?.[key];
    if (!kind) throw new InputError(`no command has "${oneLine(key)}"`);
    if (NUMBER_KINDS.includes(kind)) {
      if (!Number.isSafeInteger(value)) throw new InputError(`"${key}" must be a whole number`);
    } else if (typeof value !== "string" || value.length > MOST_CHARACTERS) {
      throw new InputError(`"${key}" must be text of up to ${MOST_CHARACTERS} characters`);
    } else {
      // They may be a door's code.
      shown[key] = kind === "digits" ? "keys" : value;
    }
  }
  const text = oneLine(describeCommand(device, command, shown));
  return { device, members: { command: command.name, ...given } as Members, text };
}

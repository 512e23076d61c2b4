// The entry of the phone's image.
import config from "mc/config";
import { DEFAULT_PREFIX } from "../home-assistant/entities.js";
import { homeAssistant } from "../home-assistant/home-assistant.js";
import { openRelay } from "../native/system.js";
import { boot, type Image } from "./appliance.js";
import { Intercom } from "./intercom.js";
import { accountOf, PHONE_SCHEMA } from "./phone-settings.js";
import { PIN } from "./settings.js";

export const PHONE_IMAGE = Object.freeze<Image<typeof PHONE_SCHEMA.rules>>({
  schema: PHONE_SCHEMA,
  defaultDevice: "door",
  secure({ relayPin }) {
    const pin = PIN.read(String(relayPin));
    if (pin !== undefined) openRelay(pin);
  },
  audioOf({ clockPin, wordPin, speakerPin, microphonePin, volume, gain }) {
    if (clockPin === undefined || wordPin === undefined || speakerPin === undefined || microphonePin === undefined)
      return undefined;
    return { clockPin, wordPin, speakerPin, microphonePin, volume, gain };
  },
  start(board, device, values, extension) {
    const account = accountOf(values);
    if (!account) return "there is no account: configure uri";
    const intercom = new Intercom(board, device, values, account, extension);
    const prefix = values.homeAssistantPrefix ?? DEFAULT_PREFIX;
    intercom.watcher = homeAssistant(board, values.homeAssistant ? { prefix, device } : undefined, intercom);
    return intercom;
  },
});

export default function main(): void {
  boot(PHONE_IMAGE, config);
}

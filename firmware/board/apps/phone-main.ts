// The entry of the phone's image.
import config from "mc/config";
import { audioOf } from "../hardware/hardware-settings.js";
import { Panel } from "../hardware/panel.js";
import { DEFAULT_PREFIX } from "../home-assistant/entities.js";
import { homeAssistant } from "../home-assistant/home-assistant.js";
import { openRelay } from "../native/system.js";
import { finishReset } from "../setup/reset.js";
import { Setup } from "../setup/setup.js";
import { startTrial } from "../update/trial.js";
import { Updater } from "../update/updater.js";
import { processingOf } from "../voice/voice-settings.js";
import { boot, type Image } from "./appliance.js";
import { Intercom } from "./intercom.js";
import { accountOf, PHONE_SCHEMA, type PhoneValues } from "./phone-settings.js";
import { PIN } from "./settings.js";

export const PHONE_IMAGE = Object.freeze<Image<typeof PHONE_SCHEMA.rules>>({
  schema: Object.freeze({
    ...PHONE_SCHEMA,
    check: (values: PhoneValues) =>
      values.ca ? "this image has no TLS: flash the one that is built with --tls" : PHONE_SCHEMA.check(values),
  }),
  defaultDevice: "door",
  secure(settings) {
    const pin = PIN.read(settings.peek("relayPin") ?? "");
    if (pin !== undefined) openRelay(pin);
  },
  prepare: finishReset,
  audioOf(values) {
    const wiring = audioOf(values);
    return wiring && { ...wiring, volume: values.volume, gain: values.gain, ...processingOf(values) };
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

export function bootPhone(image: typeof PHONE_IMAGE): void {
  // First, so that an update that cannot even start is rolled back too.
  const trial = startTrial();
  boot(image, config, (appliance) => {
    appliance.services = [new Updater(appliance), new Setup(appliance, new Panel(appliance))];
    if (trial) trial.appliance = appliance;
  });
}

export default function main(): void {
  bootPhone(PHONE_IMAGE);
}

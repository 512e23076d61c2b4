// Starts the firmware of a phone or of the MSC on the chosen engine.
import { fileURLToPath } from "node:url";
import { STACK_SLOTS } from "../../../firmware/limits.js";
import type { MscSettings } from "../../../firmware/msc/context.js";
import * as mscDevice from "../../../firmware/msc/device.js";
import type { Platform } from "../../../firmware/platform.js";
import * as phoneDevice from "../../../firmware/ue/device.js";
import type { PhoneSettings } from "../../../firmware/ue/profile.js";
import { prepareEngine, startOnXs, type XsDevice } from "../../platform/xs/engine.js";

export const ENGINES = ["node", "xs", "rv32"] as const;
export type Engine = (typeof ENGINES)[number];

/** Stack, slots and chunks, above the loaded code. */
export const HEAP_CAP_BYTES = 64 * 1024;

export type Firmware =
  | { readonly folder: "ue"; readonly settings: PhoneSettings }
  | { readonly folder: "msc"; readonly settings: MscSettings };

export async function prepare(engine: Engine): Promise<void> {
  if (engine !== "node") await prepareEngine(engine);
}

/** On Node there is nothing to measure or to close, and so nothing is returned. */
export function startFirmware(
  engine: Engine,
  platform: Platform,
  firmware: Firmware,
  measurePeak: boolean,
): XsDevice | undefined {
  const { folder, settings } = firmware;
  if (engine !== "node") {
    const module = fileURLToPath(new URL(`../../../firmware/${folder}/device.js`, import.meta.url));
    return startOnXs(
      engine,
      platform,
      { module, settings },
      { capBytes: HEAP_CAP_BYTES, stackSlots: STACK_SLOTS, measurePeak },
    );
  }
  if (folder === "ue") phoneDevice.start(platform, settings);
  else mscDevice.start(platform, settings);
  return undefined;
}

// The bench has the slots and the bootloader: see ../slots.js.
import { world } from "./world.js";

export const ON_TRIAL = 1;
export const ROLLED_BACK = 2;
const NONE = new Uint8Array(0);

export const slotState = () => world.host.load("slot state")[0];
export const keepRunningSlot = () => world.host.store("slot keep", NONE);
export const spareSlotBytes = () => world.slotBytes ?? 0x1f0000;
export const openSpareSlot = () => world.host.store("slot open", NONE);
export const writeSpareSlot = (bytes) => world.host.store("slot write", bytes);
export const trySpareSlot = () => world.host.store("slot try", NONE);

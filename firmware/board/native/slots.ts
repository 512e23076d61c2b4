// The two app slots in flash. baton-board.h says what each call does, and baton-slot-calls.c is the C.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

/** What `slotState` gives for an image that is on trial, and for one that the bootloader has come back to. */
export const ON_TRIAL = 1;
export const ROLLED_BACK = 2;

export function slotState(this: unknown): number {
  return native("xs_baton_slot_state").call(this) as number;
}

export function keepRunningSlot(this: unknown): boolean {
  return native("xs_baton_keep_running_slot").call(this) as boolean;
}

export function spareSlotBytes(this: unknown): number {
  return native("xs_baton_spare_slot_bytes").call(this) as number;
}

export function openSpareSlot(this: unknown): boolean {
  return native("xs_baton_open_spare_slot").call(this) as boolean;
}

export function writeSpareSlot(this: unknown, bytes: Uint8Array): boolean {
  return native("xs_baton_write_spare_slot").call(this, bytes) as boolean;
}

export function trySpareSlot(this: unknown): boolean {
  return native("xs_baton_try_spare_slot").call(this) as boolean;
}

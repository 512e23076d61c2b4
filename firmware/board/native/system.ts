// What the SDK's modules do not offer in a release build. The C is baton-system.c, and the chip's part baton-chip.c.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export function fillRandom(this: unknown, bytes: Uint8Array): void {
  native("xs_baton_fill_random").call(this, bytes);
}

/** 0: bytes of slots. 1: bytes of chunks. 2: property names made since boot. 3: free bytes outside XS, or -1. */
export function readMemory(this: unknown, figure: number): number {
  return native("xs_baton_read_memory").call(this, figure) as number;
}

export function collectGarbage(this: unknown): void {
  native("xs_baton_collect_garbage").call(this);
}

/** Wi-Fi's power saving holds packets back until the next beacon, which is longer than the jitter buffer. */
export function keepRadioAwake(this: unknown): void {
  native("xs_baton_keep_radio_awake").call(this);
}

export function printLine(this: unknown, text: string): void {
  native("xs_baton_print_line").call(this, text);
}

export function restart(this: unknown): void {
  native("xs_baton_restart").call(this);
}

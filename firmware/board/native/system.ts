// What the SDK's modules do not offer in a release build. The C is baton-system.c, and the chip's part baton-chip.c.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export function fillRandom(this: unknown, bytes: Uint8Array): void {
  native("xs_baton_fill_random").call(this, bytes);
}

/**
 * 0: bytes of slots. 1: bytes of chunks. 2: property names made since boot. 3: free bytes outside XS, or -1.
 * 4: bytes that chunks may still take without a collection, or -1 if the heap has no cap.
 */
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

/** To the console, and to the lines that `readLog` gives. baton-log.h has the limits. */
export function printLine(this: unknown, text: string): void {
  native("xs_baton_print_line").call(this, text);
}

/** The last lines, each ended by a line feed. On a chip they reach back past a restart. */
export function readLog(this: unknown): string {
  return native("xs_baton_read_log").call(this) as string;
}

export function restart(this: unknown): void {
  native("xs_baton_restart").call(this);
}

/** Its cause, as docs/board.md lists them. */
export function lastRestart(this: unknown): string {
  return native("xs_baton_last_restart").call(this) as string;
}

/** Switches the relay off. Throws if the pin cannot be an output. */
export function openRelay(this: unknown, pin: number): void {
  native("xs_baton_open_relay").call(this, pin);
}

/** The pulse ends even if the script never runs again. */
export function pulseRelay(this: unknown, durationMs: number): void {
  native("xs_baton_pulse_relay").call(this, durationMs);
}

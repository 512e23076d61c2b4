// The C is baton-echo-calls.c, over media/echo.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

/** Returns the bytes of C heap that it took. With none it only switches. */
export function openEcho(this: unknown, frameSamples: number, levelsVoice: boolean): number {
  return native("xs_baton_open_echo").call(this, frameSamples, levelsVoice) as number;
}

export function controlEcho(this: unknown, heard: Int16Array, played: Int16Array): void {
  native("xs_baton_control_echo").call(this, heard, played);
}

export function closeEcho(this: unknown): void {
  native("xs_baton_close_echo").call(this);
}

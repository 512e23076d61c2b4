// What setting a board up needs of the chip. baton-board.h says what each call does, and baton-setup-calls.c is the C.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export function readSerial(this: unknown): ArrayBuffer | undefined {
  return native("xs_baton_read_serial").call(this) as ArrayBuffer | undefined;
}

export function writeSerial(this: unknown, bytes: Uint8Array): void {
  native("xs_baton_write_serial").call(this, bytes);
}

export function openAccessPoint(this: unknown, name: string): boolean {
  return native("xs_baton_open_access_point").call(this, name) as boolean;
}

export function closeAccessPoint(this: unknown): void {
  native("xs_baton_close_access_point").call(this);
}

export function joinMdnsGroup(this: unknown, socket: number): void {
  native("xs_baton_join_mdns_group").call(this, socket);
}

/** The number that ESP-IDF writes into an image for this chip, or -1 on a computer. */
export function chipId(this: unknown): number {
  return native("xs_baton_chip_id").call(this) as number;
}

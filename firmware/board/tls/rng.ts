// Takes the place of the SDK's `rng`, which makes keys with RC4. XS knows it by that name, so it can import nothing.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

function fillRandom(this: unknown, bytes: Uint8Array): void {
  native("xs_baton_fill_random").call(this, bytes);
}

export default Object.freeze({
  get(length: number): ArrayBuffer {
    const bytes = new Uint8Array(length);
    fillRandom(bytes);
    return bytes.buffer;
  },
});

// Takes the place of media/g722/kernel.ts in an image: the same functions, in C.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export function encodeG722(this: unknown, state: unknown, frame: unknown, codes: unknown, offset: unknown): unknown {
  return native("xs_baton_encode_g722").call(this, state, frame, codes, offset);
}

export function decodeG722(this: unknown, state: unknown, frame: unknown, codes: unknown, offset: unknown): unknown {
  return native("xs_baton_decode_g722").call(this, state, frame, codes, offset);
}

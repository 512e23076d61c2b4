// Takes the place of kernels/kernels.ts in an image: the same functions, in C.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

export function scanHead(this: unknown, bytes: unknown, names: unknown, maxHeaders: unknown, texts: unknown): unknown {
  return native("xs_baton_scan_head").call(this, bytes, names, maxHeaders, texts);
}

export function encodeG711(this: unknown, law: unknown, samples: unknown, codes: unknown, offset: unknown): unknown {
  return native("xs_baton_encode_g711").call(this, law, samples, codes, offset);
}

export function decodeG711(this: unknown, law: unknown, codes: unknown, offset: unknown, samples: unknown): unknown {
  return native("xs_baton_decode_g711").call(this, law, codes, offset, samples);
}

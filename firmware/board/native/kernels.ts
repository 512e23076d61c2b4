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

export function resample(this: unknown, history: unknown, from: unknown, to: unknown): unknown {
  return native("xs_baton_resample").call(this, history, from, to);
}

export function findPeriod(this: unknown, last: unknown): unknown {
  return native("xs_baton_find_period").call(this, last);
}

export function repeatPeriod(
  this: unknown,
  last: unknown,
  frame: unknown,
  period: unknown,
  age: unknown,
  blends: unknown,
): unknown {
  return native("xs_baton_repeat_period").call(this, last, frame, period, age, blends);
}

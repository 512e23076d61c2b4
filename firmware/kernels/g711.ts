// ITU-T G.711. A law is named by its RTP payload type: 0 is µ-law and 8 is A-law.

function compressAlaw(sample: number): number {
  const magnitude = (sample < 0 ? ~sample : sample) >> 4;
  const segment = Math.max(0, 28 - Math.clz32(magnitude));
  const step = (magnitude >> Math.max(0, segment - 1)) & 0xf;
  return ((sample < 0 ? 0 : 0x80) | (segment << 4) | step) ^ 0x55;
}

function expandAlaw(code: number): number {
  const bits = code ^ 0x55;
  const segment = (bits >> 4) & 7;
  const step = ((bits & 0xf) << 4) + 8;
  const magnitude = segment === 0 ? step : (step + 0x100) << (segment - 1);
  return bits & 0x80 ? magnitude : -magnitude;
}

function compressUlaw(sample: number): number {
  const biased = Math.min(((sample < 0 ? ~sample : sample) >> 2) + 33, 0x1fff);
  const segment = 26 - Math.clz32(biased);
  return ((sample < 0 ? 0x80 : 0) | (segment << 4) | ((biased >> (segment + 1)) & 0xf)) ^ 0xff;
}

function expandUlaw(code: number): number {
  const bits = code ^ 0xff;
  const magnitude = ((((bits & 0xf) << 3) + 132) << ((bits >> 4) & 7)) - 132;
  return bits & 0x80 ? -magnitude : magnitude;
}

/** Encodes every sample into `codes`, from `offset` on. Throws a RangeError if they do not fit. */
export function encodeG711(law: number, samples: Int16Array, codes: Uint8Array, offset: number): void {
  if (offset < 0 || offset + samples.length > codes.length) throw new RangeError("G.711 buffer too short");
  const compress = law === 0 ? compressUlaw : compressAlaw;
  for (let at = 0; at < samples.length; at++) codes[offset + at] = compress(samples[at] ?? 0);
}

/** Fills `samples` from `codes`, from `offset` on. Throws a RangeError if there are too few. */
export function decodeG711(law: number, codes: Uint8Array, offset: number, samples: Int16Array): void {
  if (offset < 0 || offset + samples.length > codes.length) throw new RangeError("G.711 buffer too short");
  const expand = law === 0 ? expandUlaw : expandAlaw;
  for (let at = 0; at < samples.length; at++) samples[at] = expand(codes[offset + at] ?? 0);
}

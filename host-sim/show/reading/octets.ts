// Numbers in a packet's headers, the high octet first. What lies past the end reads as 0.

export const octetAt = (bytes: Uint8Array, at: number) => bytes[at] ?? 0;
export const uint16At = (bytes: Uint8Array, at: number) => (octetAt(bytes, at) << 8) | octetAt(bytes, at + 1);
export const uint32At = (bytes: Uint8Array, at: number) => uint16At(bytes, at) * 0x10000 + uint16At(bytes, at + 2);

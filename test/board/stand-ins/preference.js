import { bufferOf, world } from "./world.js";

function keyOf(domain, key) {
  if (domain.length > 15 || key.length > 15) throw new Error("name too long");
  return `${domain}/${key}`;
}

export default {
  get(domain, key) {
    const bytes = world.host.load(keyOf(domain, key));
    return bytes?.length ? bufferOf(bytes) : undefined;
  },

  /** The SDK erases and then writes. The torn value in between is worse than what ESP-IDF promises. */
  set(domain, key, value) {
    if (!(value instanceof ArrayBuffer) || value.byteLength > 4000) throw new Error("unsupported value");
    const bytes = new Uint8Array(value);
    for (const step of [bytes.subarray(0, 0), bytes.slice().fill(0xff, bytes.length >> 1), bytes])
      if (!world.host.store(keyOf(domain, key), step)) throw new Error("nvs set fail");
  },
};

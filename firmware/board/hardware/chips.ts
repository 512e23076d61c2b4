// The chips, by the number that ESP-IDF writes into an image.
const CHIPS = Object.freeze([
  Object.freeze({ id: 0, name: "ESP32", bootPin: 0 }),
  Object.freeze({ id: 5, name: "ESP32-C3", bootPin: 9 }),
  Object.freeze({ id: 9, name: "ESP32-S3", bootPin: 0 }),
]);

/** `name` is as ESP Web Tools and Improv have it. `bootPin` is that of the BOOT button, or -1. */
export function chipOf(id: number): { readonly name: string; readonly bootPin: number } {
  return CHIPS.find((chip) => chip.id === id) ?? { name: id < 0 ? "Linux" : `chip ${id}`, bootPin: -1 };
}

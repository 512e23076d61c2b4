// `embedded:io/digital` for Linux, which has no pins.
export default function Digital(): never {
  throw new RangeError("Linux has no pins");
}

import { report, world } from "./world.js";

const FIFO_BYTES = 128;
const ESP32_S3 = 9;

export const readSerial = () =>
  world.serial?.length ? Uint8Array.from(world.serial.splice(0, FIFO_BYTES)).buffer : undefined;
export const writeSerial = (bytes) => world.host.store("serial", bytes);

export function openAccessPoint(name) {
  report(`access point ${name}`);
  return (world.isAccessPoint = true);
}

export function closeAccessPoint() {
  report("access point closed");
  world.isAccessPoint = false;
}

export const joinMdnsGroup = () => report("mdns joined");
export const chipId = () => world.chipId ?? ESP32_S3;

// What a test can do to the chip and to the air around it.
import { world } from "./world.js";

export function powerOn(host, state) {
  Object.assign(world, state, { host });
}

export function change(state) {
  Object.assign(world, state);
  if (state.accessPoint === null && world.wifi.connection > 200) world.wifi.change(200);
}

export function setButton([pin, isDown]) {
  const input = world.inputs.get(pin);
  input.level = isDown ? 0 : 1;
  input.onReadable();
}

export function sendSerial(bytes) {
  world.serial = [...(world.serial ?? []), ...bytes];
}

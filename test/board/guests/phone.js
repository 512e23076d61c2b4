import main from "../baton/board/apps/phone-main.js";
import { powerOn } from "../stand-ins/chip.js";

export { change, sendSerial, setButton } from "../stand-ins/chip.js";

export function start(host, state) {
  powerOn(host, state);
  main();
}

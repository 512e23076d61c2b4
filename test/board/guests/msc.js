import main from "../baton/board/apps/msc-main.js";
import { powerOn } from "../stand-ins/chip.js";

export { change, setButton } from "../stand-ins/chip.js";

export function start(host, state) {
  powerOn(host, state);
  main();
}

import { join } from "node:path";
import { DECODERS } from "../codecs/decoders.js";

/** Runs each `[decoder, bytes, label]` on XS under a board's cap. Returns those that do not end as they do on Node. */
export function replayOn(start, cases) {
  let input;
  const options = { platform: { load: () => input }, capBytes: 65_536 };
  const boot = () => start(join(import.meta.dirname, "../codecs/decoders.js"), options);
  let device = boot();
  return cases.flatMap(([name, bytes, label = Buffer.from(bytes).toString("hex")]) => {
    input = new Uint8Array(bytes);
    try {
      return device.call("decode", name) === DECODERS[name](input) ? [] : `${name} differs on ${label}`;
    } catch (error) {
      device = boot();
      return `${name}: ${error.message} on ${label}`;
    }
  });
}

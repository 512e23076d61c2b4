import { MSC_CALLS } from "#firmware/limits.js";
import { LINK } from "./support.js";

export const pairs = Array.from({ length: MSC_CALLS }, (_, at) => [`caller${at}`, `callee${at}`]);

/** Starts the MSC's image, and hands it as many calls as it may take. */
export function fillMsc(bench) {
  bench.powerOn("msc", { ...LINK, icscf: "192.0.2.2" });
  bench.run(2000);
  for (const [caller, callee] of pairs) {
    bench.command(caller, { command: "dial", to: callee });
    bench.run(1000);
    bench.command(callee, { command: "answer" });
  }
  bench.run(1000);
  for (const [caller] of pairs) bench.command(caller, { command: "handover" });
  bench.run(3000);
}

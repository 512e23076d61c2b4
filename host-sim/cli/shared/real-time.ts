// What the commands that run in real time share: their log, their faults and their end.
import { RealNetwork, SetupError } from "../../platform/real/network.js";
import type { TapEvent } from "../../platform/tap.js";
import { formatTime } from "../../trace/ladder/drawing.js";
import { printableLine } from "../../trace/text.js";

export function printLog({ at, node, text }: TapEvent & { kind: "log" }): void {
  console.error(`${formatTime(at).padStart(9)} ${node.padEnd(6)} ${printableLine(text)}`);
}

/** A node's exception is printed and sets the exit status to 1, but the other calls go on. */
export function liveNetwork(): RealNetwork {
  const network = new RealNetwork();
  network.onFault = (node, error) => {
    if (error instanceof SetupError) console.error(`${node}: ${error.message}`);
    else console.error(`Internal error in ${node}:`, error);
    process.exitCode = 1;
  };
  return network;
}

/** Settles on Ctrl-C or a request to end. Another, a while later, ends the process at once. */
export function interruption(): Promise<void> {
  // npm passes on the signal that the terminal has also sent, so one Ctrl-C may arrive twice.
  const echoMs = 500;
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
      process.on(signal, () => {
        firstAt ??= performance.now();
        if (performance.now() - firstAt > echoMs) process.exit(1);
        resolve();
      });
    }
  });
}

/** Ends the process once its output has gone, even if a name lookup or a timer is still under way. */
export function endProcess(): void {
  setTimeout(() => process.exit(), 200).unref();
}

// The remote control commands that list and move calls. Each reply names a task, whose outcome follows as an event.

import type { Outcome } from "../../../link/control.js";
import type { Command } from "../../feature.js";
import type { Call, Transfers } from "../../types.js";

export function commandTransfer(
  transfers: Transfers,
  command: string,
  frame: Command,
  call: Call | undefined,
  calls: readonly Call[],
): Outcome | false {
  const [to = "", stream, add] = ["to", "stream", "add"].map((name) => frame.text(name));
  const flow = frame.count("flow");
  const start = (): number | string | false => {
    if (command === "list") return transfers.list(frame.text("user"));
    if (command === "ask") return transfers.ask(to);
    if (command === "pull")
      return transfers.pull({ stream, add, flow, to, dialog: frame.text("dialog"), replaces: frame.text("replaces") });
    if (command !== "push" && command !== "move" && command !== "transfer") return false;
    if (!call) return `there is no call for "${command}"`;
    if (command === "push") return transfers.push(call, to, { stream, add });
    if (command === "move") return transfers.move(call, flow ?? 0, stream);
    const other = to || calls.find((each) => each !== call && (frame.count("with") ?? each.id) === each.id);
    return other ? transfers.transfer(call, other) : '"transfer" needs an address, or a second call';
  };
  const task = start();
  return typeof task === "number" ? { task } : task;
}

// Follows a board's log by asking for its last lines again and again.
import { setTimeout as sleep } from "node:timers/promises";
import type { Ask, Reply } from "../../board/upload.js";
import { printableLine } from "../../trace/text.js";
import { interruption } from "../shared/real-time.js";

const POLL_MS = 700;

/** How many of the later lines are the end of the earlier ones. */
function overlapOf(earlier: readonly string[], later: readonly string[]): number {
  let count = Math.min(earlier.length, later.length);
  while (count > 0 && earlier.slice(-count).some((line, at) => line !== later[at])) count--;
  return count;
}

/** Ends on Ctrl-C, or on a refusal. It outlasts a restart of the board. */
export async function followLog(ask: Ask, patienceMs: number, json: boolean): Promise<Reply> {
  const unread = new Promise<void>((resolve) => process.stdout.once("error", () => resolve()));
  const stopped = Promise.race([interruption(), unread]).then(() => "stopped" as const);
  let shown: string[] | undefined;
  for (let wasSilent = false; ;) {
    const reply = await Promise.race([ask({ command: "log" }, patienceMs), stopped]);
    if (reply === "stopped") return { ok: true };
    if (reply ? reply.ok !== true : !shown) return reply ?? { ok: false, error: "the board does not answer" };
    if (!reply && !wasSilent) console.error("The board does not answer. Still trying.");
    wasSilent = !reply;
    if (Array.isArray(reply?.lines)) {
      const lines = reply.lines.map(String);
      const known = overlapOf(shown ?? [], lines);
      if (shown?.length && known === 0) console.error("Some lines may have been missed.");
      for (const line of lines.slice(known)) console.log(json ? JSON.stringify({ line }) : printableLine(line));
      shown = lines;
    }
    if (await Promise.race([sleep(POLL_MS), stopped])) return { ok: true };
  }
}

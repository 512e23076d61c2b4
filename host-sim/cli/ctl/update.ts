import { update, type Ask, type Reply } from "../../board/upload.js";

const STEPS = 10;

/** Progress goes to standard error. */
export async function sendUpdateFile(file: Uint8Array, ask: Ask, patienceMs: number): Promise<Reply> {
  const status = await ask({ command: "status" }, patienceMs);
  if (status?.ok !== true) return status ?? { ok: false, error: "the board does not answer" };
  let shownSteps = 0;
  return update(file, ask, {
    onSent(bytes) {
      const steps = Math.floor((STEPS * bytes) / file.length);
      if (steps > shownSteps) console.error(`${bytes} of ${file.length} bytes sent`);
      shownSteps = steps;
    },
    onWaiting: (why) => console.error(why),
  });
}

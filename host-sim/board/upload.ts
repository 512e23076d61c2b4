// Sends an update to a board, and waits for the outcome of its trial. The board's page and `baton ctl` both do it so.
import { HEADER_BYTES, NOT_IN_CALL } from "../../firmware/board/update/update-file.js";
import { UPDATE_PIECE_BYTES } from "../../firmware/limits.js";
import type { Members } from "../../firmware/link/control.js";

export type Reply = Readonly<Record<string, unknown>>;
/** Gives nothing if the board does not answer in time. */
export type Ask = (members: Members & { command: string }, patienceMs: number) => Promise<Reply | undefined>;

export interface Progress {
  onSent(bytes: number): void;
  onWaiting(why: string): void;
}

/** A board checks the signature, and at the end the whole image, before it answers. */
const PIECE_PATIENCE_MS = 20_000;
const TRIES = 3;
const POLL_MS = 2000;
/** The trial's two minutes, and two restarts. */
const OUTCOME_MS = 200_000;

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const failure = (error: string): Reply => ({ ok: false, error });
const statusOf = (ask: Ask) => ask({ command: "status" }, POLL_MS);
const isInCall = (status: Reply | undefined) => Array.isArray(status?.calls) && status.calls.length > 0;

async function send(file: Uint8Array, ask: Ask, progress: Progress): Promise<Reply> {
  for (let offset = 0, setbacks = 0; setbacks < TRIES;) {
    const bytes = file.slice(offset, offset + (offset === 0 ? HEADER_BYTES : UPDATE_PIECE_BYTES));
    const reply = await ask({ command: "update", offset, bytes }, PIECE_PATIENCE_MS);
    if (reply?.error === NOT_IN_CALL) {
      progress.onWaiting("A call is up. The update goes on after it.");
      do await sleep(POLL_MS);
      while (isInCall(await statusOf(ask)));
    } else if (reply && (reply.ok !== true || reply.restart !== undefined)) {
      return reply;
    } else if (typeof reply?.offset === "number" && reply.offset > offset) {
      [offset, setbacks] = [reply.offset, 0];
      progress.onSent(offset);
    } else {
      setbacks++;
      await sleep(POLL_MS);
    }
  }
  return failure("the board has stopped taking the update, and keeps its image");
}

export async function update(file: Uint8Array, ask: Ask, progress: Progress): Promise<Reply> {
  const taken = await send(file, ask, progress);
  if (taken.ok !== true) return taken;
  progress.onWaiting("The board restarts, and keeps the update once it has registered.");
  for (const takenAt = Date.now(); Date.now() - takenAt < OUTCOME_MS;) {
    await sleep(POLL_MS);
    const status = await statusOf(ask);
    if (status?.update === "rolled back") return failure("the update did not register, so the earlier image is back");
    if (status?.ok === true && status.update === undefined) return { ok: true, version: status.version };
  }
  return failure("the board has taken the update, and has not reported the outcome");
}

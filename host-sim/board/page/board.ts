// The way to the board. The password is kept only while the page is open.
import { askOverHttp } from "../http-client.js";
import type { Ask, Reply } from "../upload.js";
import { say } from "./dom.js";

export const PATIENCE_MS = 6000;

export const session: { password?: string | undefined; onShutOut?: (reply: Reply) => void } = {};
let last: Promise<unknown> = Promise.resolve();

/** One at a time, since a board has few connections. */
export const ask: Ask = (members, patienceMs) => {
  const answer = last.then(async () => {
    const reply = await askOverHttp(location.href, session.password, members, patienceMs);
    if (reply?.isShutOut) {
      // Asking again with it would only use up the guesses.
      session.password = undefined;
      session.onShutOut?.(reply);
    }
    return reply;
  });
  last = answer;
  return answer;
};

/** Says at `id` why the reply is a refusal, and returns whether it is none. */
export function isTaken(reply: Reply | undefined, id: string): reply is Reply {
  if (reply?.ok === true) say(id, "");
  else say(id, reply ? `Refused: ${String(reply.error)}.` : "The board does not answer.", "bad");
  return reply?.ok === true;
}

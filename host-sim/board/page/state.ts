// The phone's state, why anything has failed, and the test call.
import type { Reply } from "../upload.js";
import { ask, isTaken, PATIENCE_MS } from "./board.js";
import { make, part, say } from "./dom.js";

interface Status {
  readonly registered?: boolean;
  readonly calls?: readonly { readonly state: string; readonly peer: string }[];
  readonly identity?: string;
  readonly fault?: string;
  readonly failures?: readonly string[];
  readonly rolledBack?: boolean;
  readonly update?: string;
  readonly alarm?: boolean;
  readonly page?: string;
  readonly version?: string;
  readonly lastRestart?: string;
}

const CALL_STATES: Partial<Record<string, string>> = { connected: "Talking with", incoming: "A call from" };
const BAD_RESTARTS = ["brownout", "watchdog", "script", "crash"];
const BUTTONS = { test: "press", answer: "answer", "hang-up": "hangup", "end-alarm": "end-alarm" };

function headline({ calls = [], registered, alarm, page }: Status): string {
  const [call] = calls;
  if (call)
    return `${alarm ? "Alarm: " : ""}${CALL_STATES[call.state] ?? "Calling"} ${call.peer.replace(/^\w+:|:\d+$/g, "")}`;
  if (alarm) return "Alarm: calling the next number";
  if (registered === undefined) return page ? "No account yet" : "No network yet";
  return registered ? "Registered" : "Not registered";
}

function failuresIn({ failures = [], fault, rolledBack, update, lastRestart = "" }: Status): string[] {
  return [
    ...failures,
    fault?.startsWith("there is no account") ? undefined : fault,
    rolledBack && "The last settings did not work, so the earlier ones are back.",
    update === "rolled back" && "The last update did not register, so the earlier image is back.",
    BAD_RESTARTS.includes(lastRestart) && `The last restart was by a fault: ${lastRestart}.`,
  ].filter((each) => typeof each === "string");
}

export function showState(reply: Reply | undefined): void {
  const status = (reply ?? {}) as Status;
  const { calls = [], registered, identity, version, update, alarm } = status;
  const mood = reply && registered === undefined ? "" : registered || calls.length > 0 ? "good" : "bad";
  say("state", reply ? headline(status) : "The board does not answer", mood);
  part("failures").replaceChildren(...failuresIn(status).map((text) => make("li", {}, text)));
  const facts = [identity, version && `version ${version}${update === "on trial" ? ", on trial" : ""}`];
  say("facts", facts.filter(Boolean).join(" · "));
  part("test").hidden = registered === undefined || calls.length > 0 || alarm === true;
  part("answer").hidden = !calls.some(({ state }) => state === "incoming");
  part("hang-up").hidden = calls.length === 0 || alarm === true;
  part("end-alarm").hidden = !alarm;
}

export function startCallButtons(onDone: () => void): void {
  for (const [id, command] of Object.entries(BUTTONS)) {
    part(id).addEventListener("click", () => {
      void ask({ command }, PATIENCE_MS).then((reply) => isTaken(reply, "call-note") && onDone());
    });
  }
}

// Asks for the password, or for a new one.
import { ask, isTaken, PATIENCE_MS, session } from "./board.js";
import { byId, onSubmit, part, say } from "./dom.js";

const RETRY_MS = 2000;
const HOLD = "Hold the board's set-up button for 5 seconds, and load this page again";
const [password, again] = [byId("gate-password", HTMLInputElement), byId("gate-again", HTMLInputElement)];
let isChoosing = false;

export function showGate(isNew: boolean, advice: string): void {
  isChoosing = isNew;
  part("main").hidden = true;
  part("gate").hidden = part("gate-fields").hidden = false;
  part("gate-again-label").hidden = !isNew;
  password.autocomplete = isNew ? "new-password" : "current-password";
  password.value = again.value = "";
  say("gate-title", isNew ? "Choose a password" : "Log in");
  say("gate-advice", advice);
  password.focus();
}

async function submit(): Promise<boolean> {
  if (isChoosing && password.value !== again.value) {
    say("gate-note", "The two passwords differ.", "bad");
    return false;
  }
  const given = password.value;
  if (!isChoosing) session.password = given;
  const reply = await ask(isChoosing ? { command: "password", password: given } : { command: "status" }, PATIENCE_MS);
  if (!isTaken(reply, "gate-note")) return false;
  session.password = given;
  password.value = again.value = "";
  return true;
}

/** Gives the board's own host name. `onOpen` follows each login. */
export async function startGate(onOpen: () => void): Promise<string> {
  onSubmit("gate", async () => {
    if (!(await submit())) return;
    part("gate").hidden = true;
    part("main").hidden = false;
    onOpen();
  });
  const logIn = () => showGate(false, `Forgotten it? ${HOLD}.`);
  session.onShutOut = (reply) => {
    logIn();
    isTaken(reply, "gate-note");
  };
  let hello;
  while (!(hello = await ask({ command: "hello" }, PATIENCE_MS)))
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  say("device", String(hello.device));
  if (hello.mayChoose) {
    showGate(true, "It guards this page, and with it the door. Use 8 characters or more.");
  } else if (hello.hasPassword) {
    logIn();
  } else {
    showGate(true, `This board was set up some other way. ${HOLD}.`);
    part("gate-fields").hidden = true;
  }
  return String(hello.name);
}

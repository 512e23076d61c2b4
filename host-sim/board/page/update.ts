import { update } from "../upload.js";
import { ask, isTaken } from "./board.js";
import { byId, onSubmit, say } from "./dom.js";

export function startUpdate(): void {
  const [button, bar] = [byId("update-button", HTMLButtonElement), byId("update-progress", HTMLProgressElement)];
  onSubmit("update-form", async () => {
    const file = byId("update-file", HTMLInputElement).files?.[0];
    if (!file) return;
    Object.assign(bar, { hidden: false, max: file.size, value: 0 });
    button.disabled = true;
    say("update-note", "Keep this page open.");
    const outcome = await update(new Uint8Array(await file.arrayBuffer()), ask, {
      onSent: (bytes) => (bar.value = bytes),
      onWaiting: (why) => say("update-note", why),
    });
    [bar.hidden, button.disabled] = [true, false];
    if (isTaken(outcome, "update-note")) say("update-note", `Version ${String(outcome.version)} is installed.`, "good");
  });
}

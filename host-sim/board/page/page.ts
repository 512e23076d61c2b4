// The page that a board serves. All that the board or its user has written goes in as text.
import { ask, PATIENCE_MS, session } from "./board.js";
import { byId, part, say } from "./dom.js";
import { showGate, startGate } from "./gate.js";
import { loadSettings, startSettings } from "./settings.js";
import { showState, startCallButtons } from "./state.js";
import { startUpdate } from "./update.js";

const POLL_MS = 2000;
let hasSettings = false;

async function refresh(): Promise<void> {
  if (session.password === undefined || part("main").hidden) return;
  const status = await ask({ command: "status" }, PATIENCE_MS);
  if (status?.ok !== true) return showState(undefined);
  if (!status.restarting && part("settings-note").classList.contains("good")) say("settings-note", "Saved.", "good");
  hasSettings ||= await loadSettings();
  showState(status);
  if (!byId("log-details", HTMLDetailsElement).open) return;
  const log = await ask({ command: "log" }, PATIENCE_MS);
  if (Array.isArray(log?.lines)) say("log", log.lines.join("\n"));
}

const refreshNow = () => void refresh();
startCallButtons(refreshNow);
startUpdate();
part("log-details").addEventListener("toggle", refreshNow);
part("change-password").addEventListener("click", () => showGate(true, "Load this page again to keep the old one."));
startSettings(await startGate(refreshNow), () => {
  hasSettings = false;
  refreshNow();
});
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  if (!document.hidden) await refresh();
}

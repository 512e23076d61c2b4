// The phone's image, in virtual time, with its TCP connection led out to a broker that we did not write.
import { encode } from "cbor-x";
import mqtt from "mqtt";
import { prepareEngine } from "#host-sim/platform/xs/engine.js";
import { benchTest, until } from "../support/bench.js";
import { firstMissing } from "../support/needs.js";
import { enterNamespace } from "../support/namespace.js";
import { assert, test } from "../support/test.js";
import { ENTITY_NAMES, HomeAssistant } from "./home-assistant.js";
import { leadOutToBroker } from "./lead-in.js";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./manifests.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { Bench, LINK, RELAY_ON } from "./support.js";

// The engine's sources may have to be fetched, which cannot be done in the namespace.
if (!firstMissing(["xs"])) await prepareEngine("xs");
await enterNamespace();

const PORT = 1884;
const [, RULES] = /```\n(user door\n[^`]+)```/.exec(readFileSync(join(ROOT, "docs/home-assistant.md"), "utf8"));

/** With the access rules of the manual. It keeps nothing when it stops. */
function startBroker(host) {
  host.write("acl", `${RULES}\nuser operator\ntopic baton/#\n`);
  host.write("mosquitto.conf", `listener ${PORT} 127.0.0.1\nallow_anonymous true\nuser root\nacl_file acl\n`);
  return host.start("mosquitto", ["-c", "mosquitto.conf"]).says(/running/);
}

async function logIn(host, username) {
  const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${PORT}`, { username, reconnectPeriod: 0 });
  host.cleanups.push(() => client.end(true));
  return client.on("error", () => undefined);
}

async function startHome(host) {
  const client = await logIn(host, "homeassistant");
  const home = new HomeAssistant((topic, text, retain) => client.publish(topic, text, { retain }));
  await client.on("message", (topic, payload) => home.onMessage(topic, payload)).subscribeAsync(home.filters);
  return home;
}

benchTest("Home Assistant's entities come, work and go through Mosquitto", ["xs", "mosquitto"], async (host) => {
  const broker = await startBroker(host);
  const board = new Bench("xs", "door", ["door"]);
  host.cleanups.push(() => board.powerOff());
  const { desk } = startPbx(board);
  leadOutToBroker(board, PORT);
  const runUntil = (what, look) => until(what, () => (board.run(40), look()));
  const untilAnnounced = (home) =>
    runUntil("the entities", () => home.names.length === ENTITY_NAMES.length && home.state("Phone line") === "ON");
  board.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, brokerUser: "door", homeAssistant: true, relayMs: 500 });
  let home = await startHome(host);
  await untilAnnounced(home);

  home.press("Call");
  await runUntil("ringing", () => home.state("Call state") === "ringing");
  desk.calls[0].hangUp();
  const opening = home.press("Open door");
  home.publish(...opening, true);
  await runUntil("the pulse", () => home.history("Relay").join() === "OFF,ON,OFF");

  board.powerOff();
  await runUntil("the will", () => home.state("Relay") === "unavailable");
  home.publish(opening[0], home.config("Open door").payload_press, true);
  home.announcements = 0;
  board.again();
  await runUntil("the announcement", () => home.announcements === ENTITY_NAMES.length);
  home.publish("homeassistant/status", "online");
  await runUntil("the answer to the birth", () => home.announcements === 2 * ENTITY_NAMES.length);

  await broker.stop("SIGKILL");
  await startBroker(host);
  home = await startHome(host);
  await untilAnnounced(home);

  const command = { id: "off", command: "configure", settings: { homeAssistant: false } };
  (await logIn(host, "operator")).publish("baton/door/command", encode(command));
  await runUntil("the removal", () => home.names.length === 0);
  const later = await startHome(host);
  // Mosquitto sends what it has retained in the order of the filters, of which `online` comes after the configs.
  await runUntil("what is retained", () => later.payloads.has("baton/door/online"));
  assert.deepEqual([later.names, board.times(RELAY_ON).length, board.texts(/^fault/)], [[], 1, []]);
});

test.run();

// The live page, as a person uses it.
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { builtInNames } from "#host-sim/lab/files/scenario.js";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { addressOf, cardOf, openPage } from "./support.js";

await enterNamespace();

const MAP_LAYOUT = fileURLToPath(new URL("../../host-sim/web/page/map-layout.ts", import.meta.url));
const MARKUP = "<img src=x onerror=alert(1)><i>Eve</i>";

benchTest("a call, a pull, a handover while ringing and a report", ["chromium", "tshark"], async (bench) => {
  const { page, trouble } = await openPage(bench, addressOf(await bench.net()));
  const [alice, bob] = ["alice", "bob"].map((name) => cardOf(page, name));
  await page.getByRole("button", { name: "Add alice and bob" }).click();
  for (const phone of [alice, bob]) await phone.shows("registered");

  await alice.dial("bob");
  await bob.press("Answer");
  await alice.press("Hold");
  await bob.card.getByText("held by the far end").waitFor();
  await alice.shows("Resume");
  // The focus has passed from Hold to Resume.
  await page.keyboard.press("Enter");
  await bob.card.getByText("· connected").waitFor();
  await page
    .getByRole("option", { name: /RTP PCM. from alice to bob \d\d+ packets/ })
    .first()
    .waitFor();

  const tablet = cardOf(page, "alice-2");
  await page.getByRole("button", { name: "Add a phone" }).click();
  await tablet.shows("registered");
  await tablet.press("Pull");
  await alice.card.getByRole("listitem").waitFor({ state: "detached" });
  await page
    .getByRole("option", { name: /RTP PCM. from bob to alice-2 \d\d+ packets/ })
    .first()
    .waitFor();
  await tablet.press("Push to alice");
  await tablet.card.getByRole("listitem").waitFor({ state: "detached" });
  await alice.card.getByText("· connected").waitFor();
  await bob.press("Hang up");
  await alice.card.getByText("Ended by the far end").waitFor();

  await alice.dial("bob");
  await bob.shows("Answer");
  await bob.press("Lose LTE");
  await bob.shows("U7 · N7");
  await bob.press("Answer");
  await bob.shows("U10 · N10");
  await page.getByRole("button", { name: "Show only the messages of MGW" }).press("Enter");
  await page.getByRole("searchbox", { name: "Search the messages" }).fill("RTP");
  await page
    .getByRole("option", { name: /RTP PCM. from mgw to alice/ })
    .last()
    .click();
  const count = page.locator("#details").getByText(/^\d+ packets?$/);
  const counted = await count.innerText();
  await until("the flow's details to count on", async () => (await count.innerText()) !== counted);
  await page.getByRole("button", { name: "Show only the messages of PSAP" }).click();
  await page.getByText(/^0 of \d+ lines$/).waitFor();
  assert.deepEqual(
    (await page.locator("#call option").allTextContents()).map((text) => text.replace(/,.*/, "")),
    ["All calls", "alice calls +15555501002", "alice calls +15555501002"],
  );

  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download the capture").click()]);
  const read = ["-r", await download.path(), "-Y", "gsm_a.dtap or gtpv2", "-T", "fields", "-e", "_ws.col.Info"];
  assert.match(execFileSync("tshark", read, { encoding: "utf8", stdio: "pipe" }), /PS to CS Request.*Connect/s);

  await page.getByRole("button", { name: "Scenarios" }).click();
  await page.getByRole("button", { name: "Run srvcc-active" }).click();
  const link = page.getByRole("link", { name: "Open the report" });
  const [report] = await Promise.all([page.context().waitForEvent("page"), link.click()]);
  await report.getByRole("heading", { name: "srvcc-active passed" }).waitFor();
  await report.getByRole("slider", { name: /bob hears alice gap \d+ ms/ }).waitFor();
  await bob.shows("U10 · N10");
  assert.deepEqual(trouble, []);
});

benchTest("other programs' phones appear alike, and markup from the wire stays text", ["chromium"], async (bench) => {
  const net = await bench.net();
  bench.phone(`sip:carol@${DOMAIN}`, "--password carol-test --transport tcp --broker mqtt://127.0.0.1 --device desk");
  const board = await mqttClient(bench, "mqtt://127.0.0.1");
  await board.client.subscribeAsync("baton/door/command");
  const call = { id: 7, direction: "incoming", peer: MARKUP, state: "incoming" };
  board.publish("door/state", { registered: true, flows: [1, 2], access: "lte", calls: [call, 3] }, { retain: true });
  const { page, trouble } = await openPage(bench, addressOf(net), { viewport: { width: 380, height: 800 } });

  const door = cardOf(page, "door");
  const { id } = await board.next("door/command", { command: "status" });
  board.publish("door/reply", { id, ok: true, address: "192.0.2.7", memory: { liveBytes: 20480, freeBytes: 10240 } });
  await door.shows("Board at 192.0.2.7 · 20.0 KB live, 10.0 KB free");
  await door.shows("registered: flows 1, 2");
  await door.shows(`From ${MARKUP}`);
  await door.press("Answer");
  const answer = await board.next("door/command", { command: "answer", call: 7 });
  board.publish("door/reply", { id: answer.id, ok: false, error: MARKUP });
  await door.shows(MARKUP);
  board.publish("mme/event", { event: "alarm", phone: "door", reason: MARKUP });
  await page.locator("#alarms").getByText(`door: ${MARKUP}`).waitFor();

  await cardOf(page, "desk").shows("registered");
  await page.getByRole("searchbox", { name: "Search the messages" }).fill("REGISTER");
  await page.getByRole("option", { name: "REGISTER from desk to" }).first().waitFor();

  const stranger = createSocket("udp4").bind(7000, "127.0.0.1");
  bench.cleanups.push(() => stranger.close());
  const from = `From: "${MARKUP}" <sip:eve@${DOMAIN}>;tag=e`;
  const head = [`INVITE sip:carol@${DOMAIN} SIP/2.0`, "Via: SIP/2.0/UDP 127.0.0.1:7000;branch=z9hG4bKe", from];
  const rest = [`To: <sip:carol@${DOMAIN}>`, "Call-ID: e", "CSeq: 1 INVITE", "Content-Length: 0", "", ""];
  stranger.send([...head, ...rest].join("\r\n"), 5060, "127.0.0.1");
  await page.getByRole("searchbox", { name: "Search the messages" }).fill("Eve");
  await page.getByRole("option", { name: `from “${MARKUP}”` }).click();
  assert.ok((await page.locator("#details").innerText()).includes(from));

  await page.getByLabel("Loss, %").fill("100");
  await page.keyboard.press("Enter");
  await page.locator("#impaired").waitFor();
  stranger.send([...head, ...rest].join("\r\n").replace("Call-ID: e", "Call-ID: f"), 5060, "127.0.0.1");
  await page.getByRole("option", { name: /INVITE from 127.0.0.1:7000 to pcscf lost/ }).waitFor();

  assert.equal(await page.locator("img, i").count(), 0);
  assert.equal(await page.locator("html").evaluate((html) => html.scrollWidth), 380);
  assert.deepEqual(
    trouble.filter((text) => !text.includes("status of 400")),
    [],
  );
});

benchTest("scenarios are found by what they show, and a report's link always works", ["chromium"], async (bench) => {
  const { page } = await openPage(bench, addressOf(await bench.net()));
  await page.getByRole("button", { name: "Scenarios" }).click();
  await page.getByRole("searchbox", { name: "Search the scenarios" }).fill("Handover ");
  await page.getByRole("button", { name: "Run srvcc-held", exact: true }).click();
  const handovers = builtInNames().filter((name) => name.startsWith("srvcc-"));
  assert.equal(await page.getByRole("button", { name: "Run srvcc-" }).count(), handovers.length);
  assert.equal(await page.getByRole("button", { name: "Run register-resync" }).count(), 0);
  const link = page.getByRole("link", { name: "Open the report" });
  await link.waitFor();

  await page.reload();
  await page.getByRole("button", { name: "Scenarios" }).click();
  // The server has no report of this one, as it has none of those that it has let go.
  const address = (await link.evaluate(({ href }) => href)).replace("srvcc-held", "register");
  await page.goto(address);
  await page.getByRole("heading", { name: "register passed" }).waitFor();
});

test("the map gives each network a group, and no two nodes one place", async () => {
  const { outputFiles } = await build({ entryPoints: [MAP_LAYOUT], format: "esm", write: false });
  const { layOutMap, BOX } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  const network = (name, roles) => roles.split(" ").map((role) => ({ name: `${name}.${role}`, role, network: name }));
  const nodes = [
    ...network("home", "pcscf icscf scscf sccas hss mme msc mgw ecscf psap pcscf2 ibcf trgw"),
    { name: "home.mrf", role: "mrf", network: "home", talksTo: ["scscf"] },
    { name: "home.lone", role: "lone", network: "home" },
    ...["east", "west"].flatMap((name) => network(name, "pcscf icscf sccas mme msc mgw ibcf trgw")),
  ];
  const { places, groups, links, width } = layOutMap(nodes);
  for (const node of nodes) {
    const { x, y } = places.get(node.name);
    const { top, height } = groups.find((group) => group.network === node.network);
    assert.ok(y > top && y < top + height && x < width, node.name);
    const near = [...places.values()].filter((at) => Math.abs(at.x - x) < BOX.width && Math.abs(at.y - y) < BOX.height);
    assert.equal(near.length, 1, node.name);
  }
  const pairs = links.map(({ ends }) => ends.join(" "));
  for (const pair of ["home.ibcf west.ibcf", "east.pcscf east.sccas", "home.scscf home.mrf"])
    assert.ok(pairs.includes(pair), pair);
});

test.run();

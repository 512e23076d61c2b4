// The live page, as a person uses it.
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { addressOf, cardOf, openPage } from "./support.js";

await enterNamespace();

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
  await page
    .getByRole("option", { name: /RTP PCM. from mgw to alice/ })
    .first()
    .waitFor();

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

test.run();

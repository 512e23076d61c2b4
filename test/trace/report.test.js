import { execFileSync } from "node:child_process";
import { runScenario } from "#host-sim/lab/backends/virtual/run.js";
import { loadScenario } from "#host-sim/lab/files/scenario.js";
import { renderSvg } from "#host-sim/trace/report/report.js";
import { assert, test } from "../support/test.js";
import { labelsOf, saved, withReport } from "./browser.js";
import { Script, sip } from "./script.js";

const MARKUP = "</script><img src=x onerror=alert(1)><i>Eve</i>";

function twoCalls() {
  const script = new Script().call({ name: MARKUP }).talk("alice:4000", "bob:4002", 5);
  script.expectations.push({ text: "bob is active", passed: false, at: script.now, seen: MARKUP });
  script.now += 2000;
  script.act("carol", "carol dials bob").send("carol pcscf", sip("INVITE", { callId: "c" }));
  script.send("pcscf carol", sip(`486 ${MARKUP}`, { callId: "c", method: "INVITE" }));
  script.log("pcscf", "decision", MARKUP);
  script.name = script.about = MARKUP;
  return script;
}

test("a click shows each hop's message, and markup from the wire stays text", ["chromium"], () =>
  withReport(twoCalls(), async (page) => {
    await page.getByRole("option", { name: "INVITE from alice to bob" }).click();
    assert.ok((await page.locator("#details").innerText()).includes(`From: "${MARKUP}" <sip:alice@ims.test>`));
    await page.getByRole("button", { name: "P-CSCF → bob" }).click();
    assert.match(await page.locator("#details").innerText(), /Call-ID: a-far/);
    assert.ok((await labelsOf(page)).includes(`486 ${MARKUP} (INVITE)`));
    assert.equal(await page.title(), `${MARKUP} · Baton`);

    await page.getByRole("button", { name: "bob is active" }).click();
    assert.ok((await page.locator("#details").innerText()).includes(`expected: bob is active; seen: ${MARKUP}`));
    await page.keyboard.press("ArrowUp");
    assert.match(await page.locator("#details h2").innerText(), /RTP PCMA/);
    await page.keyboard.press("End");
    assert.equal(await page.locator("#details h2").innerText(), "Decision");
    assert.equal(await page.locator("img, i").count(), 0);
  }),
);

test("filters choose the lines, and the exports hold those lines", ["chromium"], () =>
  withReport(twoCalls(), async (page) => {
    await page.getByLabel("Call", { exact: true }).selectOption({ label: "alice calls bob, 0.000 s" });
    assert.deepEqual(await labelsOf(page), ["INVITE", "200 OK (INVITE)", "RTP PCMA"]);
    await page.getByRole("checkbox", { name: "RTP" }).uncheck();
    await page.getByLabel("Every hop").check();
    await page.getByLabel("Node", { exact: true }).selectOption("alice");
    assert.deepEqual(await labelsOf(page), ["INVITE", "100 Trying", "200 OK (INVITE)"]);
    await page.getByRole("searchbox").fill("m=audio 4002");
    assert.deepEqual(await labelsOf(page), ["200 OK (INVITE)"]);

    assert.match(await saved(page, "Save Mermaid"), /n1->>n0: 200 OK \(INVITE\)/);
    const svg = await saved(page, "Save SVG");
    assert.ok(svg.includes("200 OK (INVITE)") && !svg.includes("100 Trying"));
  }),
);

test("the timeline shows the gap, and the button plays what was heard, with its silence", ["chromium"], () => {
  const script = new Script().call();
  const arrivals = Array.from({ length: 200 }, (_, at) => 1000 + 20 * at).filter((at) => at < 2000 || at >= 2200);
  script.voices.push({
    listener: "bob",
    talker: "alice",
    stretches: [
      [1000, 2000],
      [2200, 5000],
    ],
    gaps: [{ start: 1980, end: 2200, gapMs: 200 }],
  });
  const samples = new Int16Array(160).fill(16384);
  script.events.push(...arrivals.map((at) => ({ kind: "audio", at, node: "bob", samples })));
  return withReport(script, async (page) => {
    const timeline = page.getByRole("slider", { name: "bob hears alice gap 200 ms" });
    const whole = await timeline.boundingBox();
    const gap = await timeline.locator(".silence").boundingBox();
    assert.deepEqual(
      [gap.x - whole.x, gap.width].map((size) => Math.round((100 * size) / whole.width)),
      [25, 5],
    );

    await page.evaluate(() => {
      const { prototype } = globalThis.AudioBufferSourceNode;
      const { start } = prototype;
      prototype.start = function (when) {
        globalThis.played = this.buffer.getChannelData(0);
        start.call(this, when);
      };
    });
    await page.getByRole("button", { name: "Play what bob heard" }).click();
    const levels = await page.evaluate(() => [900, 1100, 1300].map((ms) => Math.round(10 * globalThis.played[8 * ms])));
    assert.deepEqual(levels, [5, 0, 5]);
  });
});

test("twenty lifelines have the whole width, and labels stay in sight beside the details", ["chromium"], async () => {
  const { recording } = await runScenario(loadScenario("roaming-visited-anchor"));
  await withReport(recording, async (page) => {
    const ladder = page.getByRole("listbox");
    assert.ok((await ladder.boundingBox()).width > 1340);
    await page.getByRole("searchbox").fill("INVITE");
    await ladder.press("Home");
    const sight = await ladder.boundingBox();
    const caption = await page.locator("[aria-selected=true] text:not(.time)").boundingBox();
    assert.ok(sight.width < 1000 && caption.x >= sight.x && caption.x + caption.width <= sight.x + sight.width);
  });
});

test("a report offers a replay only if there is a command for it", ["chromium"], () =>
  withReport(Object.assign(new Script().call(), { replay: "" }), async (page) => {
    assert.equal((await page.locator(".run").innerText()).trim(), "Engine node, seed 1.");
  }),
);

test("each stream of a call has a timeline", ["chromium"], () => {
  const script = new Script();
  const { address } = script.lifelines[0];
  const media = "m=audio 4000 RTP/AVP 8\r\na=label:abc\r\nm=text 4002 RTP/AVP 98\r\na=label:chat\r\n";
  script.send("alice pcscf", sip("INVITE", { body: `v=0\r\nc=IN IP4 ${address}\r\n${media}` }));
  const bytes = Uint8Array.of(0x80, 8, ...new Uint8Array(12));
  for (let at = 1000; at < 2000; at += 20) {
    for (const port of at < 1500 ? [4000] : [4000, 4002]) {
      script.now = at;
      script.hop("delivery", "bob", `alice:${port}`, { bytes });
    }
  }
  return withReport(script, async (page) => {
    const barOf = (label) => page.getByRole("slider", { name: `alice gets the stream “${label}”` }).locator(".stream");
    const shares = (label) => Promise.all(["x", "width"].map((name) => barOf(label).getAttribute(name)));
    assert.deepEqual([await shares("abc"), await shares("chat")].flat(), ["0%", "100%", "50%", "50%"]);
  });
});

test("of 10,000 messages only those in sight are drawn, also on a narrow screen", ["chromium"], () => {
  const script = new Script();
  for (let cseq = 1; cseq <= 10_000; cseq++) script.send("alice pcscf", sip("OPTIONS", { cseq }));
  const use = async (page) => {
    await page.getByRole("listbox").press("End");
    assert.match(await page.locator("#details").innerText(), /CSeq: 10000 OPTIONS/);
    assert.ok(await page.getByRole("listbox").getByRole("option", { selected: true }).isVisible());
    assert.ok((await labelsOf(page)).length < 60);
    assert.equal(await page.locator("html").evaluate((html) => html.scrollWidth), 380);
    await page.keyboard.press("Escape");
    assert.ok(await page.locator("#details").isHidden());
  };
  return withReport(script, use, { width: 380, height: 700 });
});

test("the SVG is well formed, and markup in it is text", ["xmllint"], () => {
  const input = renderSvg(twoCalls().log("bob", "warning", "a \x00 and an &"));
  const query = (path) => execFileSync("xmllint", ["--xpath", path, "-"], { input, encoding: "utf8" }).trim();
  assert.equal(query("count(//*[local-name()='img' or local-name()='i'])"), "0");
  assert.equal(query("string((//*[@class='label'])[last()])"), `486 ${MARKUP} (INVITE)`);
});

test.run();

// The ladder's filters and details, as a person uses them.
import { runScenario } from "#host-sim/lab/backends/virtual/run.js";
import { loadScenario } from "#host-sim/lab/files/scenario.js";
import { scenarioOf } from "../support/record.js";
import { assert, test } from "../support/test.js";
import { labelsOf, saved, withReport } from "./browser.js";
import { Script, sip } from "./script.js";

const played = async (scenario) => (await runScenario(scenario)).recording;
const callsOf = async (page) =>
  (await page.locator("#call option").allTextContents()).slice(1).map((text) => text.replace(/, [\d.]+ s$/, ""));

/** All the lines of one call, as its export has them. */
async function exportOf(page, index) {
  await page.getByLabel("Call", { exact: true }).selectOption({ index });
  return saved(page, "Save Mermaid");
}

test("a call ends with its own clearing, though the next one follows at once", ["chromium"], async () => {
  const ring = ["bob: { dial: alice }", "expect: { alice: ringing }"];
  const talk = ["alice: answer", "expect: { bob: active }", "alice: { handover: cs }", "expect: { alice: U10 }"];
  const steps = [...ring, ...talk, "bob: hangup", "expect: { alice: idle }", ...ring, "alice: reject"];
  await withReport(await played(scenarioOf([...steps, "expect: { bob: idle }"])), async (page) => {
    assert.deepEqual(await callsOf(page), ["bob calls +15555501002", "bob calls +15555501002"]);
    const [first, second] = [await exportOf(page, 1), await exportOf(page, 2)];
    assert.match(first, /bob dials alice.*LTE lost.*PS to CS Request.*HANDOVER COMPLETE.*DISCONNECT, normal clearing/s);
    assert.doesNotMatch(first, /603|rejects|paging|SETUP|REGISTER/);
    assert.match(second, /bob dials alice.*paging.*SETUP.*alice rejects.*603/s);
    assert.doesNotMatch(second, /PS to CS|normal clearing|hangs up/);
  });
});

test("two calls that overlap share only their handover", ["chromium"], async () => {
  await withReport(await played(loadScenario("srvcc-two-calls")), async (page) => {
    const [bobs, carols] = [await exportOf(page, 1), await exportOf(page, 2)];
    for (const text of [bobs, carols]) assert.match(text, /HANDOVER COMMAND/);
    assert.doesNotMatch(bobs, /carol|TI 1|leg 1|[NU]1\d \(call 1\)/);
    assert.match(carols, /carol dials alice.*set leg 1.*CONNECT, TI 1.*carol hangs up/s);
    assert.doesNotMatch(carols, /as bob|leg 0|alice hangs up/);
  });
});

test("a call from the circuit is its phone's, from the first key on", ["chromium"], async () => {
  await withReport(await played(loadScenario("circuit-calls")), async (page) => {
    assert.deepEqual(await callsOf(page), ["alice calls +15555501002", "bob calls +15555501001"]);
    assert.match(await exportOf(page, 1), /alice dials bob.*SETUP.*CALL PROCEEDING.*INVITE/s);
  });
  await withReport(await played(loadScenario("emergency-380-cs")), async (page) => {
    assert.deepEqual(await callsOf(page), ["alice calls 110", "alice calls urn:service:sos.police"]);
    assert.doesNotMatch(await exportOf(page, 1), /EMERGENCY SETUP/);
    assert.match(await exportOf(page, 2), /EMERGENCY SETUP.*INVITE/s);
  });
});

test("a search finds nodes and a line's own words first, and marks them", ["chromium"], async () => {
  await withReport(await played(loadScenario("srvcc-active")), async (page) => {
    const search = page.getByRole("searchbox");
    await search.fill("MGW");
    const names = await page.locator("#ladder g[role=option]").evaluateAll((all) => all.map((each) => each.ariaLabel));
    assert.ok(names.length > 3 && names.every((name) => name.includes("mgw")));

    await search.fill("bye ");
    const labels = await labelsOf(page);
    assert.ok(labels.includes("BYE") && labels.every((label) => label.includes("BYE")));
    assert.deepEqual(
      await page.locator("#ladder .match").allTextContents(),
      labels.map(() => "BYE"),
    );
    await page.getByLabel(/\d+ more inside messages/).check();
    await page.getByRole("option", { name: /INVITE from alice to bob .*BYE/ }).click();
    assert.equal(await page.locator("#details mark").first().innerText(), "BYE");

    await search.fill("");
    await page.getByLabel("Node", { exact: true }).selectOption("bob");
    const bobs = await saved(page, "Save Mermaid");
    assert.ok(bobs.includes("bob answers") && !bobs.includes("alice dials"));
  });
});

for (const width of [1280, 400]) {
  test(`the times stay whole and in sight at ${width} px`, ["chromium"], () => {
    const script = Object.assign(new Script(), { now: 12_345_000 }).call();
    for (const { name } of script.lifelines) script.send(`${name} bob`, sip("OPTIONS", { callId: name }));
    for (let port = 1; port <= 10; port++) script.log(`node ${port}`, "state", "up");
    script.send("sccas bob", sip("BYE"));
    const use = async (page) => {
      const ladder = page.getByRole("listbox");
      await ladder.press("End");
      await ladder.press("ArrowUp");
      assert.ok((await ladder.evaluate(({ scrollLeft }) => scrollLeft)) > 0);
      const [frame, time] = [
        await ladder.boundingBox(),
        await page.locator("[aria-selected=true] .time").boundingBox(),
      ];
      assert.ok(time.x >= frame.x && time.x < frame.x + 20, `${time.x} in ${frame.x}`);
    };
    return withReport(script, use, { width, height: 800 });
  });
}

test("the page warns of a diagram that is too long for Mermaid", ["chromium"], () => {
  const script = new Script();
  for (let call = 0; call < 300; call++) script.call({ callId: `call${call}` });
  return withReport(script, async (page) => {
    assert.ok((await saved(page, "Save Mermaid")).length > 50_000);
    assert.match(await page.getByRole("alert").innerText(), /Mermaid opens up to 50,000/);
    await exportOf(page, 1);
    assert.ok(await page.locator("#export-warning").isHidden());
  });
});

test("a phone that is idle on the circuit leaves the ladder quiet", ["chromium"], async () => {
  const steps = ["alice: { handover: cs }", "expect: { alice: circuit }", "wait: 40s"];
  await withReport(await played(scenarioOf(steps)), async (page) => {
    assert.doesNotMatch(await saved(page, "Save Mermaid"), /audit|presence/);
    assert.deepEqual(await callsOf(page), []);
    await page.getByLabel("Every hop").check();
    assert.match(await saved(page, "Save Mermaid"), /presence.*audit/s);
  });
});

test("details copy whole, start at their top, and open again with Enter", ["chromium"], () => {
  const headers = Array.from({ length: 100 }, (_, at) => `X-Filler-${at}: text`);
  const message = sip("MESSAGE", { headers, body: "hello" });
  const script = new Script().send("alice bob", message).send("alice bob", sip("OPTIONS", { headers }));
  return withReport(script, async (page) => {
    const [ladder, details] = [page.getByRole("listbox"), page.locator("#details")];
    await ladder.press("Home");
    await details.locator("pre").selectText();
    const copied = await page.evaluate(() => globalThis.getSelection().toString());
    assert.equal(copied, Buffer.from(message).toString().replaceAll("\r", ""));

    assert.ok(await details.evaluate((frame) => ((frame.scrollTop = 500), frame.scrollTop > 0)));
    await ladder.press("ArrowDown");
    assert.equal(await details.evaluate(({ scrollTop }) => scrollTop), 0);
    await ladder.press("Escape");
    assert.ok(await details.isHidden());
    await ladder.press("Enter");
    assert.equal(await details.locator("h2").innerText(), "SIP · OPTIONS");
  });
});

test("the keyboard reaches a timeline, and goes from its gap to the ladder", ["chromium"], async () => {
  await withReport(await played(loadScenario("srvcc-active")), async (page) => {
    await page.getByText("expectations met").focus();
    for (const key of ["Tab", "PageDown", "Enter"]) await page.keyboard.press(key);
    assert.match(await page.locator("#details").innerText(), /heard a gap of \d+ ms/);
  });
});

test.run();

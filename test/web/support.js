// A `baton net` with its live page open in Chromium.
import { chromium } from "playwright-core";
import { findProgram } from "../support/needs.js";

export const addressOf = (net) => /Live page: (\S+)/.exec(net.output)[1];

/** `trouble` gathers what any page throws or logs as an error, and each request that leaves the server. */
export async function openPage(bench, url, options) {
  const browser = await chromium.launch({ executablePath: findProgram("chromium") });
  bench.cleanups.push(() => browser.close());
  const context = await browser.newContext({ viewport: { width: 1400, height: 900 }, ...options });
  const trouble = [];
  context.on("weberror", (thrown) => trouble.push(thrown.error().stack));
  context.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  context.on("request", (request) => request.url().startsWith(new URL(url).origin) || trouble.push(request.url()));
  const page = await context.newPage();
  await page.goto(url);
  return { page, trouble };
}

/** A phone's card. */
export function cardOf(page, name) {
  const card = page.getByRole("article", { name, exact: true });
  return {
    card,
    shows: (text) => card.getByText(text, { exact: true }).waitFor(),
    press: (button) => card.getByRole("button", { name: button }).click(),
    async dial(target) {
      await card.getByLabel("Whom to dial").fill(target);
      await page.keyboard.press("Enter");
    },
  };
}

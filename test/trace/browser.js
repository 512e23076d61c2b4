// A report open in Chromium.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { renderReport } from "#host-sim/trace/report/report.js";
import { findProgram } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

const file = join(scratchFolder(), "report.html");
let browser;
test.after(() => browser?.close());

/** Opens the file, and fails if it throws, logs an error or asks for anything else. */
export async function withReportFile(path, use, viewport = { width: 1400, height: 900 }) {
  browser ??= await chromium.launch({ executablePath: findProgram("chromium") });
  const page = await browser.newPage({ viewport, offline: true });
  try {
    const url = pathToFileURL(path).href;
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
    page.on("request", (request) => request.url() !== url && trouble.push(request.url()));
    await page.goto(url);
    assert.deepEqual(trouble, []);
    await use(page);
    assert.deepEqual(trouble, []);
  } finally {
    await page.close();
  }
}

export function withReport(recording, use, viewport) {
  writeFileSync(file, renderReport(recording));
  return withReportFile(file, use, viewport);
}

export const labelsOf = (page) => page.locator("#ladder .label").allTextContents();

export async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText(button).click()]);
  return readFileSync(await download.path(), "utf8");
}

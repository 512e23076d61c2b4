// Makes the board's page into one HTTP response, as a module that the image keeps in flash.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const sourceOf = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

async function bundle(entry, define) {
  const options = { bundle: true, minify: true, write: false, format: "esm", target: "es2022", logLevel: "warning" };
  const { outputFiles } = await build({ ...options, entryPoints: [here(entry)], define });
  return outputFiles[0].text.trim();
}

export async function bundleBoardPage() {
  const { PHONE_SCHEMA } = await import("#firmware/board/apps/phone-settings.js");
  const { FLAG } = await import("#firmware/board/apps/settings.js");
  const rules = Object.entries(PHONE_SCHEMA.rules).map(([name, { expected, access, choices }]) => ({
    name,
    expected,
    isSecret: access === "secret" || undefined,
    choices: expected === FLAG.expected ? ["true", "false"] : choices,
  }));
  const [script, style] = [
    await bundle("page/page.ts", { RULES: JSON.stringify(rules) }),
    await bundle("page/page.css"),
  ];
  const html = readFileSync(here("page/page.html"), "utf8")
    .replace(/\n\s+/g, "\n")
    .replace("<!-- style -->", () => `<style>${style}</style>`)
    .replace("<!-- script -->", () => `<script type="module">${script}</script>`);
  const body = gzipSync(html, { level: 9 });
  const policy = `default-src 'none'; script-src ${sourceOf(script)}; style-src ${sourceOf(style)}; connect-src 'self'; img-src data:; form-action 'none'; base-uri 'none'; frame-ancestors 'none'`;
  const head = [
    "HTTP/1.1 200 OK",
    "Content-Type: text/html; charset=utf-8",
    "Content-Encoding: gzip",
    `Content-Length: ${body.length}`,
    "Cache-Control: no-store",
    `Content-Security-Policy: ${policy}`,
  ];
  const response = Buffer.concat([Buffer.from(`${head.join("\r\n")}\r\n\r\n`), body]);
  writeFileSync(
    here("../../dist/firmware/board/page/content.js"),
    `import { fromBase64 } from "../../bytes/base64.js";\nexport const PAGE_RESPONSE = fromBase64("${response.toString("base64")}");\n`,
  );
}

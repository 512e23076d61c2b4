// Bundles each page's scripts into one module in dist/pages, which `renderDocument` puts into the page.
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { bundleBoardPage } from "./board/bundle-page.js";

await build({
  absWorkingDir: fileURLToPath(new URL("..", import.meta.url)),
  entryPoints: { report: "host-sim/trace/page/report.ts", live: "host-sim/web/page/live.ts" },
  outdir: "dist/pages",
  bundle: true,
  format: "esm",
  target: "es2022",
  logLevel: "warning",
});
await bundleBoardPage();

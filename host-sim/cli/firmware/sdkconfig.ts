// mcconfig takes ESP-IDF's settings from one folder. Many targets have their own, for their flash or PSRAM.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Sdk } from "./sdk.js";
import { MANIFESTS } from "./settings.js";

const FILES = ["sdkconfig.defaults", "sdkconfig.defaults.release"];

interface Manifest {
  readonly build?: { readonly SDKCONFIGPATH?: string };
  readonly include?: string | readonly unknown[];
}

/** As in mcconfig, what a manifest includes wins over its own word. */
function folderNamedBy(sdk: Sdk, path: string): string | undefined {
  const { build, include = [] } = JSON.parse(readFileSync(path, "utf8")) as Manifest;
  const locate = (name: string) => resolve(dirname(path), name.replace("$(MODDABLE)", resolve(sdk.root)));
  const included = [include]
    .flat()
    .flatMap((name) => (typeof name === "string" ? locate(name) : []))
    .filter((each) => each.includes("/devices/esp32/targets/") && existsSync(each));
  const folders = [
    build?.SDKCONFIGPATH && locate(build.SDKCONFIGPATH),
    ...included.map((each) => folderNamedBy(sdk, each)),
  ];
  return folders.findLast((folder) => folder);
}

/** The text of each file by its name: the target's lines, and then Baton's, which win. */
export function mergeSdkconfig(sdk: Sdk, target: string): Map<string, string> {
  const own = folderNamedBy(
    sdk,
    join(sdk.root, "build/devices/esp32/targets", target.slice("esp32/".length), "manifest.json"),
  );
  const read = (folder: string | undefined, file: string) =>
    folder && existsSync(join(folder, file)) ? `${readFileSync(join(folder, file), "utf8")}\n` : "";
  return new Map(FILES.map((file) => [file, read(own, file) + read(join(MANIFESTS, "sdkconfig"), file)]));
}
